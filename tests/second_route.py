"""A result's numbers found again by SciPy, from its parameters' draws. Results here have 1,000 draws."""

import numpy as np
from examples import SIGMAS, direct, draws_of
from pytest import approx
from reference import PARAMETERS, scipy_law
from scipy import special, stats

import bayes_ss as ss

Q = "failure_probability"
#: What is allowed in the share of 1,000 draws beyond a 95% bound.
SHARE_ERROR = SIGMAS * np.sqrt(0.05 * 0.95 / 1000)


def by_moments(family, mean, cv):
    """The parameters with that mean and cv, for the families that are given knowledge here."""
    if family == "normal":
        return mean, mean * cv
    if family == "lognormal":
        variance = np.log1p(cv**2)
        return np.log(mean) - variance / 2, np.sqrt(variance)
    assert family == "weibull"
    shapes = np.geomspace(500, 0.5, 20_000)
    cvs = np.sqrt(special.gamma(1 + 2 / shapes) / special.gamma(1 + 1 / shapes) ** 2 - 1)
    shape = np.interp(cv, cvs, shapes)
    return shape, mean / special.gamma(1 + 1 / shape)


def law_by_scipy(fit, role, stated, keep):
    """One side's law in the draws that `keep` picks, for a family's name. A number or a SciPy law is itself."""
    if not isinstance(stated, str):
        return stated
    if f"{role}_cv" in fit.model.parameters:
        moments = (draws_of(fit, f"{role}_{name}").ravel()[keep] for name in ("mean", "cv"))
        return scipy_law(stated, *by_moments(stated, *moments))
    return scipy_law(stated, *(draws_of(fit, f"{role}_{name}").ravel()[keep] for name in PARAMETERS[stated]))


def strength_survival(fit, stated, draw):
    """The strength's survival function in one draw, and the weights of its rows: one, or a grid of batches."""

    def value(name):
        return draws_of(fit, f"strength_{name}").flat[draw]

    if isinstance(stated, ss.TwoPopulations):
        lower, upper = (stats.norm(value(f"{part}_mu"), value(f"{part}_sigma")) for part in ("lower", "upper"))
        return lambda x: value("lower_share") * lower.sf(x) + (1 - value("lower_share")) * upper.sf(x), np.ones(1)
    if "strength_lot_sigma" in fit.model.parameters:
        z = np.linspace(-7, 7, 281)[:, None]
        scale = np.exp(value("Intercept") + 60 * value("heat") + value("lot_sigma") * z)
        return stats.weibull_min(value("shape"), scale=scale).sf, special.softmax(-(z[:, 0] ** 2) / 2)
    law = law_by_scipy(fit, "strength", stated, draw)
    if np.isscalar(law):
        return lambda x: 1.0 * np.less(x, law), np.ones(1)
    return law.sf, np.ones(1)


def failure_by_scipy(fit, sides, draw, loads=1, size=1, stress_factor=1, proof_load=None):
    """1 - R in one draw of a fit, by a sum over 20,000 quantiles of the worst load."""
    survival, batches = strength_survival(fit, sides["strength"], draw)
    stress = law_by_scipy(fit, "stress", sides["stress"], draw)
    z = np.linspace(-6, 6, 20_001)
    worst = np.full(z.shape, stress) if np.isscalar(stress) else stress.isf(-np.expm1(special.log_ndtr(z) / loads))
    k, n = (1, 1) if fit.model.system is None else (fit.model.system.k, fit.model.system.n)

    # Each component has passed the proof load, and a batch is in service as often as all of a system's do.
    with np.errstate(all="ignore"):
        passed = np.ones((1, 1)) if proof_load is None else np.reshape(survival(proof_load), (-1, 1)) ** size
        holds = np.minimum(survival(stress_factor * worst) ** size / np.maximum(passed, 1e-300), 1)
    failing = special.bdtr(k - 1, n, holds) @ special.softmax(-(z**2) / 2)
    return np.average(failing, weights=batches * passed[:, 0] ** n)


def assert_fit_is_right(fit, served, sides, service):
    """Its R, draw by draw, is what SciPy makes of its parameters; and its answers are what those draws say."""
    for result, changes in ((fit, {}), (served, service)):
        failure = draws_of(result, Q).ravel()
        for draw in np.argsort(failure)[[500, 900]]:
            assert failure[draw] == approx(failure_by_scipy(fit, sides, draw, **changes), rel=3e-3, abs=1e-8)
        assert draws_of(result).ravel() == approx(1 - failure)
        assert result.estimate(of=Q) == approx(failure.mean(), abs=SIGMAS * failure.std() / np.sqrt(1000) + 1e-6)
        assert_shares(result, failure)
    if isinstance(sides["strength"], str) and "strength_lot_sigma" not in fit.model.parameters:
        tenth = law_by_scipy(fit, "strength", sides["strength"], slice(None)).ppf(0.1)
        assert np.mean(tenth < fit.basis("B")) == approx(0.05, abs=SHARE_ERROR)


def assert_shares(result, failure):
    """The bound, the index and the probability of a target agree with draws of 1 - R."""
    bound = result.interval(kind="upper", of=Q)[1]
    assert (
        np.mean(failure > bound * (1 + 1e-9)) - SHARE_ERROR
        <= 0.05
        <= np.mean(failure >= bound * (1 - 1e-9)) + SHARE_ERROR
    )
    assert result.interval(kind="lower")[0] == approx(1 - bound)
    assert stats.norm.sf(result.interval(kind="lower", of="reliability_index")[0]) == approx(bound, rel=0.05)
    assert result.probability(0.9) == approx(np.mean(failure <= 0.1), abs=SIGMAS * np.sqrt(0.25 / 1000))


def assert_average_is_right(result, served, stated, service):
    """Its heaviest pair of families is right, and its mean is that of the pairs by their weights."""
    chosen = result.families["weight"].groupby(level=0).idxmax()
    families = dict(chosen.to_list())
    sides = {role: families.get(role, stated[role]) for role in ("strength", "stress")}
    assert_fit_is_right(result.fit(**families), served.fit(**families), sides, service)
    for each in (result, served):
        failure = draws_of(each, Q).ravel()
        error = SIGMAS * failure.std() / np.sqrt(1000) + 1e-6
        assert each.estimate(of=Q) == approx(each.pairs["weight"] @ each.pairs[Q], abs=error)
        assert_shares(each, failure)


def new_units(sample, weights, rng, role="strength", knowledge=None):
    """1,000 draws by 200 new units, from a plain fit of each family, in the proportions of `weights`."""
    units = np.empty((1000, 200))
    chosen = rng.choice(weights.index, 1000, p=weights / weights.sum())
    for family in set(chosen):
        sides = {"strength": 1, "stress": 1} | {role: family}
        plain = direct(ss.Model(**sides, knowledge=knowledge), {role: sample}, 250)
        rows = rng.permutation(1000)[: np.sum(chosen == family)]
        units[chosen == family] = law_by_scipy(plain, role, family, rows[:, None]).ppf(rng.random((len(rows), 200)))
    return units
