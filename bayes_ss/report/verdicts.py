"""The three verdicts at the top of a report: on sampling, on the fit, and on the prior."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..averaging import candidates
from ..averaging.posterior import AveragedPosterior
from ..bayes.posterior import Posterior
from ..classical.goodness import DOUBTFUL, Screen
from ..problem.problem import Problem


class Verdict(NamedTuple):
    topic: str
    #: "good", "caution" or "bad".
    grade: str
    text: str


def sampling(posterior: Posterior | AveragedPosterior) -> Verdict:
    check = posterior.diagnostics
    return Verdict("Sampling", "good" if check.ok else "bad", " ".join(check.problems) or f"{check.summary}.")


def fit(problem: Problem, screens: Mapping[str, Screen]) -> Verdict:
    """One line on whether the families fit: the worst of the sides' verdicts."""

    def described(roles: Iterable[str]) -> str:
        return " and ".join(
            f"{getattr(problem.spec, role).family.name} for the {role}"
            + f" (p = {screens[role].p_value:.2g})" * (screens[role].p_value >= 0)
            for role in roles
        )

    if rejected := [role for role, each in screens.items() if each.verdict == "bad"]:
        return Verdict("Fit", "bad", f"The data reject {described(rejected)}. R depends on the family: try assess.")
    if doubtful := [role for role, each in screens.items() if each.p_value <= DOUBTFUL]:
        return Verdict(
            "Fit", "caution", f"There is some evidence against {described(doubtful)}. Compare other families."
        )
    untested = {role: each.note for role, each in screens.items() if each.note.startswith("not tested")}
    if untested:
        return Verdict("Fit", "caution", " ".join(f"The {role} family was {note}." for role, note in untested.items()))
    every = sorted({each.note.partition(";")[0] for each in screens.values() if each.verdict == "caution"})
    weak = [note for note in every if note.endswith("little power")]
    notes = [note for note in every if note not in weak[1:]]  # the side with fewer values speaks for both
    text = f"No evidence against {described(screens)}" + f", but {' and '.join(notes)}" * bool(notes)
    return Verdict("Fit", "caution" if notes else "good", f"{text}.")


def goodness(posterior: Posterior, table: Any) -> Verdict:
    """The same from the full test's table, with the reason if the likelihood has no maximum."""
    screens = {role: Screen(row.combined_p_value, row.verdict, row.note) for role, row in table.iterrows()}
    verdict, mle = fit(posterior.problem, screens), posterior.mle
    return verdict._replace(text=f"{verdict.text} {mle.note}") if mle and mle.note else verdict


def of_fit(posterior: Posterior) -> list[Verdict]:
    """The cheap verdicts: on sampling, and then on the fit."""
    return [sampling(posterior), fit(posterior.problem, posterior.screens)]


def of_average(average: AveragedPosterior) -> list[Verdict]:
    """The same for an average over families, where it is enough that one plausible family fits each side."""
    if average.why_no_posterior:
        return [sampling(average), Verdict("Fit", "caution", average.why_no_posterior)]
    screens = {role: candidates.best_screen(average, role) for role in average.candidates}
    grade, texts = "good", list[str]()
    for role, each in screens.items():
        if each.verdict == "bad":
            hint = " Its extreme values lie too far out, as a second population would." * ("extreme" in each.note)
            grade = "bad"
            texts.insert(0, f"No candidate family fits the {role} data (p = {each.p_value:.2g} at best).{hint}")
        elif each.verdict == "caution":
            grade = "caution" if grade == "good" else grade
            doubt = (
                f"even the best family fits poorly (p = {each.p_value:.2g})" if each.p_value <= DOUBTFUL else each.note
            )
            texts.append(f"For the {role}, {doubt}.")
    if grade == "bad":
        texts.append("Do not rely on the bound: use the distribution-free one, or split the data by cause or batch.")
    return [
        sampling(average),
        Verdict("Fit", grade, " ".join(texts) or f"A plausible family fits the {' and the '.join(screens)}."),
    ]


def prior(table: Any) -> Verdict:
    row = table.loc["R"]
    others = ", ".join(table.index[table["sensitive"]])
    advice = (
        " Justify the priors, or show the result under others."
        if row["sensitive"]
        else f" These do hang on it: {others}." * bool(others)
    )
    return Verdict(
        "Prior",
        "caution" if row["sensitive"] else "good",
        f"{row['verdict']} (sensitivity {row['prior']:.3f}).{advice}",
    )
