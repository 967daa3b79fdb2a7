"""Do the draws represent the posterior?"""

from collections.abc import Iterator

from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior or not result.sources:
        return
    found = result.diagnostics
    if found.ok:
        yield Check("sampling", "", "good", f"{found.summary}.")
    else:
        yield Check("sampling", "", "bad", " ".join(["The draws may not represent the posterior.", *found.problems]))
