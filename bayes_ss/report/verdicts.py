"""The three verdicts at the top of a report: on sampling, on the fit, and on the prior."""

from typing import Any, NamedTuple

from ..bayes.posterior import Posterior

_LEVEL = 0.05


class Verdict(NamedTuple):
    topic: str
    #: "good", "caution" or "bad".
    grade: str
    text: str


def sampling(fit: Posterior) -> Verdict:
    check = fit.diagnostics
    return Verdict("Sampling", "good" if check.ok else "bad", " ".join(check.problems) or f"{check.summary}.")


def goodness(fit: Posterior, table: Any) -> Verdict:
    """Bad if a side's test rejects at 5% after allowing for its two statistics; a caution if only before."""
    smallest = table[["p_value", "ad_p_value"]].min(axis=1)

    def described(roles: Any) -> str:
        return " and ".join(
            f"{getattr(fit.problem.spec, role).family.name} for the {role} (p = {smallest[role]:.2g})" for role in roles
        )

    limit = f" {fit.mle.note}" if fit.mle and fit.mle.note else ""
    if len(rejected := smallest.index[smallest < _LEVEL / 2]):
        return Verdict(
            "Fit", "bad", f"The data reject {described(rejected)}. R depends on the family: try another.{limit}"
        )
    if len(doubtful := smallest.index[smallest < _LEVEL]):
        return Verdict(
            "Fit", "caution", f"There is some evidence against {described(doubtful)}. Compare other families.{limit}"
        )
    if len(untested := smallest.index[smallest.isna()]):
        return Verdict(
            "Fit", "caution", " ".join(f"The {role} family was {table.loc[role, 'note']}." for role in untested)
        )
    text = f"No evidence against {described(smallest.index)}.{limit}"
    if table["n"].min() < 8:
        return Verdict("Fit", "caution", f"{text} With only {table['n'].min()} values, a wrong family could well pass.")
    return Verdict("Fit", "caution" if limit else "good", text)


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
