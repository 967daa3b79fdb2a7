"""Do the families that carry the weight fit?"""

from collections.abc import Iterator

from ..classical.goodness import DOUBTFUL, Screen
from ..sources import fit_tests
from . import given_draws, grading, rounding
from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior:
        name = next(name for name in result.samples if not result.fits(name))
        yield Check("fit", name, "caution", f"{result.why_no_posterior} Only the distribution-free bound is given.")
        return
    for name in result.samples:
        found = _of_variable(result, name)
        if found.grade != "bad":
            found = given_draws.doubt(result, name) or found
        yield found if found.grade == "bad" else rounding.doubt(result, name, prob) or found


def _of_variable(result: Result, name: str) -> Check:
    tested = fit_tests.of_variable(result.fits(name), name)
    failing = [(family, screen) for family, screen in tested.screens.items() if fit_tests.is_doubted(screen)]
    if tested.is_doubted and all(_is_chance(screen, len(result.samples)) for _, screen in failing):
        text = f"The evidence against {_described(*failing[0])} for the {name} is slight, among so many variables."
        return Check("fit", name, "good", text)
    if tested.is_doubted:
        return _doubt(result, name, failing, tested.doubted, bad=tested.is_rejected)
    family, screen = next(each for each in tested.screens.items() if each not in failing)
    if not screen.tested:
        return Check("fit", name, "caution", f"The {name} family was {screen.note}.")
    text = f"No evidence against {_described(family, screen)} for the {name}"
    if screen.verdict == "caution":
        # An average keeps every family that a weak test cannot rule out, and its guarded bound speaks for them.
        spread_over_families = len(result.fits(name)) > 1
        return Check("fit", name, "good" if spread_over_families else "caution", f"{text}, but {screen.note}.")
    return Check("fit", name, "good", f"{text}.")


def _is_chance(screen: Screen, variables: int) -> bool:
    """Whether a mild doubt is no more than one of so many variables would raise. A rejection always stands."""
    mild = screen.verdict != "bad" and "extreme" not in screen.note
    return mild and screen.p_value <= DOUBTFUL < grading.among(screen.p_value, variables)


def _described(family: str, screen: Screen) -> str:
    return f"{family} (p = {screen.p_value:.2g})" if screen.p_value >= 0 else family


def _doubt(result: Result, name: str, failing: list[tuple[str, Screen]], weight: float, *, bad: bool) -> Check:
    failing = [(family, screen) for family, screen in failing if screen.verdict == "bad" or not bad]
    families = ", ".join(_described(*each) for each in failing)
    averaged = len(result.source_of[name].candidates) > 1
    if bad and averaged:
        sentences = [f"No candidate family fits the {name} data among those that carry weight: they reject {families}."]
        remedy = "Do not rely on the bound: use the distribution-free one, or split the data by cause or batch."
    elif averaged:
        sentences = [f"The {name} data give some evidence against {families}, with {weight:.0%} of the weight."]
        remedy = "Look at plot_families for a bend in the tail, and try other families."
    else:
        sentences = [f"The {name} data {'reject' if bad else 'give some evidence against'} {families}."]
        remedy = "R depends on the family: try ss.assess, or bayes-ss assess, with its default families."
    if result.source_of[name].why_no_likelihood:
        remedy = "R depends on the family: try another in the model that made the draws."
    if failing[0][1].extreme:
        sentences.append("Their extreme values lie too far out, as a second population would.")
    return Check("fit", name, "bad" if bad else "caution", " ".join([*sentences, remedy]))
