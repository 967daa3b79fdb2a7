"""How often the 95% bounds of `ss.assess` hold, averaged and guarded, on R and on basis values. It prints Markdown.

    python benchmarks/assess_coverage.py [REPLICATIONS]           the default candidates, in every cell
    python benchmarks/assess_coverage.py [REPLICATIONS] choose    other sets of candidates, in the complete cells

The replications are fitted as a batch, and the first of each cell is checked against `ss.assess` itself. Scaling the
stress scales its posterior, so one set of fits serves all three failure probabilities.
"""

import sys
import warnings
from itertools import product

import numpy as np
from scipy import optimize

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.classical import mle
from bayes_ss.inference.direct import batch
from bayes_ss.likelihood import Likelihood
from bayes_ss.reliability.routes import quadrature
from bayes_ss.reliability.routes.two_laws import of_pair
from bayes_ss.sources.candidates import DEFAULTS
from bayes_ss.sources.source import PLAUSIBLE
from bayes_ss.systems import SINGLE

# Strengths scatter by about 8% of their mean, and stresses by about 20%.
TRUTHS = [
    (("weibull", (15.4, 1.0)), ("gumbel", (0.91, 0.156))),
    (("lognormal", (0.0, 0.08)), ("lognormal", (0.0, 0.2))),
    (("normal", (1.0, 0.08)), ("normal", (1.0, 0.2))),
    (("gumbel_min", (1.036, 0.0624)), ("frechet", (7.3, 1.0))),
    (("loglogistic", (22.7, 1.0)), ("weibull", (5.8, 1.0))),
    (("gamma", (156.0, 1 / 156)), ("gamma", (25.0, 0.04))),
    (("logistic", (1.0, 0.044)), ("loglogistic", (9.3, 1.0))),
]
SIZES, FAILURES, DRAWS = (10, 30, 100), (1e-2, 1e-4, 1e-6), 500
PAIR_DRAWS = 200
USUAL = ("normal", "lognormal", "weibull")
SETS = {
    "the defaults": DEFAULTS,
    "without gumbel_min": DEFAULTS | {"strength": (*USUAL, "loglogistic")},
    "without frechet": DEFAULTS | {"stress": (*USUAL, "loglogistic", "gumbel")},
    "without loglogistic": {"strength": (*USUAL, "gumbel_min"), "stress": (*USUAL, "gumbel", "frechet")},
    "normal, lognormal and Weibull alone": dict.fromkeys(DEFAULTS, USUAL),
}


def failure(strength, stress, factor):
    (strong, x), (loaded, y) = ((families.get(name), params) for name, params in (strength, stress))
    return of_pair(strong, x, loaded, loaded.scaled(factor, *y), SINGLE, quadrature.FOR_DRAWS)[1]


def fit_side(name, rows, rng):
    """Each replication's log-likelihood and parameter draws. Every family here has two parameters."""
    spec = ss.Model(strength=name, stress=0)._spec
    likelihoods, count = {"strength": Likelihood.of(spec.strength.family, rows)}, rows.x.shape[0]
    posteriors, draws = batch.Posteriors(spec, likelihoods), np.full((2, count, DRAWS), np.nan)
    sets = np.flatnonzero(posteriors.covered)
    found = posteriors.draw(sets, batch.uniforms(2, len(sets), DRAWS, rng))
    order = rng.random((len(sets), DRAWS)).argsort()  # so that the two sides' points pair off at random
    draws[:, sets] = [np.take_along_axis(found[p.name], order, 1) for p in spec.free]
    return np.where(posteriors.covered, mle.fit_batch(spec, likelihoods).loglik, -np.inf), draws


def weights_of(fits, names):
    loglik = np.nan_to_num([fits[name][0] for name in names], nan=-np.inf, neginf=-np.inf)
    weight = np.exp(loglik - loglik.max(0))
    return weight / weight.sum(0)


def picks(weight, rng):
    """For each replication and draw, the place of its family."""
    u = (rng.permuted(np.tile(np.arange(DRAWS), (weight.shape[1], 1)), axis=1) + 0.5) / DRAWS
    return (u > np.cumsum(weight, 0)[:-1, :, None]).sum(0)


def bounds(sides, candidates, factors, rng):
    """The upper bound on 1 - R for each factor and replication, under the average of these candidates."""
    chosen = [picks(weights_of(fits, names), rng) for fits, names in zip(sides, candidates, strict=True)]
    q = np.empty((len(factors), *chosen[0].shape))
    for (i, first), (j, second) in product(*map(enumerate, candidates)):
        at = (chosen[0] == i) & (chosen[1] == j)
        for row, factor in enumerate(factors if at.any() else ()):
            q[row, at] = failure((first, sides[0][first][1][:, at]), (second, sides[1][second][1][:, at]), factor)
    return np.quantile(q, 0.95, axis=-1, method="weibull")


def guarded(sides, average, factors):
    """The greatest of the average's bound and each plausible pair's."""
    candidates, worst = list(DEFAULTS.values()), average.copy()
    plausible = [weights_of(fits, names) >= PLAUSIBLE for fits, names in zip(sides, candidates, strict=True)]
    for (i, first), (j, second) in product(*map(enumerate, candidates)):
        at = plausible[0][i] & plausible[1][j]
        pair = [(name, fits[name][1][:, at, :PAIR_DRAWS]) for name, fits in zip((first, second), sides, strict=True)]
        for row, factor in enumerate(factors if at.any() else ()):
            own = np.quantile(failure(*pair, factor), 0.95, axis=-1, method="weibull")
            worst[row, at] = np.fmax(worst[row, at], own)
    return worst


def basis_row(truth, n, replications):
    """The coverage of the B-basis and the A-basis, averaged and guarded."""
    (name, params), names, rng = truth, DEFAULTS["strength"], np.random.default_rng(n)
    rows = ss.Complete.plan(n).draw(families.get(name), params, rng, replications)
    fits = {each: fit_side(each, rows, rng) for each in names}
    weight, cells = weights_of(fits, names), []
    for hazard in -np.log([0.9, 0.99]):
        true = families.get(name).from_hazard(hazard, *params).value
        x = np.array([families.get(each).from_hazard(hazard, *fits[each][1]).value for each in names])
        average = np.quantile(np.take_along_axis(x, picks(weight, rng)[None], 0)[0], 0.05, axis=-1, method="weibull")
        each = np.where(weight >= PLAUSIBLE, np.quantile(x, 0.05, axis=-1, method="weibull"), np.inf)
        cells += [np.mean(average <= true), np.mean(np.minimum(average, each.min(0)) <= true)]
    return cells


def cell(truth, n, censored, sets, replications):
    """By set of candidates: the coverage, and the median bound over the true family's, for each failure probability."""
    rng = np.random.default_rng([TRUTHS.index(truth), n, censored])
    factors = [np.exp(optimize.brentq(lambda t: failure(*truth, np.exp(t)) - q, -6, 1)) for q in FAILURES]
    limit = float(families.get(truth[0][0]).from_hazard(-np.log(0.3), *truth[0][1]).value)
    plans = ss.Censored.plan(n, right_at=limit) if censored else ss.Complete.plan(n), ss.Complete.plan(n)
    sides, first = [], []
    for role, plan, (name, params) in zip(DEFAULTS, plans, truth, strict=True):
        rows = plan.draw(families.get(name), params, rng, replications)
        names = dict.fromkeys([name, *(each for own in sets.values() for each in own[role])])
        sides.append({each: fit_side(each, rows, rng) for each in names})
        first.append(plan.observe(rows.take(0)))
    true = bounds(sides, [[name] for name, _ in truth], factors, rng)
    found = {label: bounds(sides, list(own.values()), factors, rng) for label, own in sets.items()}
    whole = ss.assess(strength=first[0], stress=first[1], random_seed=1).at(stress_factor=factors[0])
    share = 1 - whole.probability(1 - found["the defaults"][0, 0])
    assert abs(share - 0.05) < 4.5 * np.sqrt(0.05 * 0.95 / DRAWS), share
    against = dict.fromkeys(found, true)
    if len(sets) == 1 and not censored:
        found["guarded"] = guarded(sides, found["the defaults"], factors)
        against["guarded"] = found["the defaults"]
    # A replication that could not be fitted counts as a miss.
    return {
        label: ((q >= np.array(FAILURES)[:, None]).mean(1), np.nanmedian(q, 1) / np.nanmedian(against[label], 1))
        for label, q in found.items()
    }


def is_candidate(truth):
    return all(name in DEFAULTS[role] for role, (name, _) in zip(DEFAULTS, truth, strict=True))


def main(replications, choose):
    if choose:
        cells = [cell(truth, n, False, SETS, replications) for truth, n in product(TRUTHS, SIZES)]
        print("| Candidates | Cells under 93% | Worst coverage | Median ratio | Worst ratio |\n|---|---|---|---|---|")
        for label in SETS:
            held, ratio = np.hstack([each[label] for each in cells])
            figures = f"{held.min():.0%} | {np.median(ratio):.1f} | {ratio.max():.0f}"
            print(f"| {label} | {(held < 0.93).sum()} of {len(held)} | {figures} |")
        return
    columns = [f"{kind}, {q:.0e}" for kind in ("Complete", "Censored", "Guarded") for q in FAILURES]
    print(f"| True strength / stress | n | {' | '.join(columns)} |\n{'|---' * 11}|")
    for truth, n in product(TRUTHS, SIZES):
        complete, censored = (cell(truth, n, each, {"the defaults": DEFAULTS}, replications) for each in (False, True))
        held, ratio = np.hstack([complete["the defaults"], censored["the defaults"], complete["guarded"]])
        texts = [f"{100 * h:.0f} ({r:.{1 if r < 9.95 else 0}f})" for h, r in zip(held, ratio, strict=True)]
        name = f"{truth[0][0]} / {truth[1][0]}" + ("" if is_candidate(truth) else " (not both candidates)")
        print(f"| {name if n == SIZES[0] else ''} | {n} | {' | '.join(texts)} |", flush=True)
    print("\n| True strength | B-basis | Guarded | A-basis | Guarded |\n|---|---|---|---|---|")
    for truth, _ in TRUTHS:
        held = np.transpose([basis_row(truth, n, 5 * replications) for n in SIZES])
        print(f"| {truth[0]} | {' | '.join(', '.join(f'{100 * h:.0f}' for h in each) for each in held)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    with np.errstate(all="ignore"):
        main(int(sys.argv[1]) if sys.argv[1:] else 200, "choose" in sys.argv)
