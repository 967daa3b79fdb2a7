"""The code in the README and docs/ runs, page by page, and their links lead somewhere."""

import re
import shlex
import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import bayes_ss as ss
from bayes_ss.checks.registry import CHECKS
from bayes_ss.cli import main
from bayes_ss.studies import config
from bayes_ss.support import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def has_code(page):
    return any(language == "python" or "bayes-ss " in code for language, code in blocks(page))


@pytest.mark.example
@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.stem, marks=[] if p.stem == "first-analysis" else [pytest.mark.slow])
        for p in PAGES
        if has_code(p)
    ],
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("docs").mkdir()
    shutil.copy(ROOT / "docs" / "bracket.csv", "docs")
    namespace, printed = {"__name__": "docs"}, StringIO()
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "csv":
            Path("data.csv").write_text(code, encoding="utf-8")
        elif language == "text":  # what the command before it printed
            assert " ".join(code.split()) in " ".join(printed.getvalue().split())
        elif language == "toml" and "[[study]]" not in code:
            Path("case.toml").write_text(code, encoding="utf-8")
        elif language == "toml":
            Path("study.toml").write_text(code, encoding="utf-8")
            assert config.load("study.toml")
        elif language == "sh":
            # The commands on files in models/ take minutes, and have tests of their own.
            for line in re.findall(r"^bayes-ss (?!.*models/)(.*)", code.replace("\\\n", ""), re.M):
                with redirect_stdout(printed):
                    assert main(shlex.split(line, comments=True)) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings], target


def test_the_reference_lists_every_public_name():
    listed = {
        name.split(".")[0] for name in re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    }
    assert listed == set(ss.__all__) - {"__version__"}


def test_the_docs_name_every_check():
    assert re.findall(r"^\| `(\w+)` \|.*\|.*\|$", (ROOT / "docs" / "checks.md").read_text("utf-8"), re.M) == list(
        CHECKS
    )


def test_the_docs_state_every_limit():
    text = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value // 10**6} MB" if name.endswith("BYTES") else f"{value:,}") in text, name
