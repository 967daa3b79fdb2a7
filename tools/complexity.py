"""Fail if a function of the package is over the limit of cyclomatic complexity, as radon counts it."""

import sys
from pathlib import Path

from radon.complexity import cc_visit

LIMIT = 15


def too_complex(root: Path) -> list[str]:
    """A line for each function or method under that folder that is over the limit."""
    return [
        f"{path}:{block.lineno}: {block.name} has a complexity of {block.complexity}. Split it, to {LIMIT} or less."
        for path in sorted(root.rglob("*.py"))
        for block in cc_visit(path.read_text(encoding="utf-8"))
        if block.letter != "C" and block.complexity > LIMIT
    ]


if __name__ == "__main__":
    sys.exit("\n".join(too_complex(Path("bayes_ss"))) or 0)
