import numpy as np
import pytest
from examples import SIGMAS, TYPICAL, truth
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss import families
from bayes_ss.classical import stand_ins


def same_bootstrap(model, sample, monkeypatch, resamples=5_000):
    tables = []
    for many in (len(sample) - 1, len(sample)):
        monkeypatch.setattr(stand_ins, "_MANY", many)
        monkeypatch.setattr(stand_ins, "_VERY_MANY", many)
        tables.append(
            model.compare(strength=sample, methods="boot_percentile", resamples=resamples, random_seed=1).attrs
        )
    ours, theirs = (table["failure_probability"]["boot_percentile"] for table in tables)
    assert ours != theirs
    assert ours == approx(theirs, rel=SIGMAS * np.sqrt(2) * max(tables[0]["error"]["boot_percentile"]))


def censored(family, side, pace, n=2_500):
    """At scattered limits, whose hazard is `pace` times the family's."""
    hazard = np.random.default_rng(1).standard_exponential((2, n)) / [[1], [pace]]
    x, limit = families.get(family).from_hazard(hazard, *TYPICAL[family][0]).value
    if side == "right":
        return ss.Censored(np.minimum(x, limit), right=x > limit)
    return ss.Censored(np.maximum(x, limit), left=x < limit)


@pytest.mark.parametrize(("family", "n"), [("normal", 101), ("lognormal", 101), ("weibull", 800), ("pareto", 800)])
def test_redrawing_a_few_stand_ins_is_redrawing_every_value(family, n, monkeypatch):
    model = ss.Model(strength=family, stress=1.5)
    values = {name: value for name, value in truth(family).items() if name in model.parameters}
    same_bootstrap(model, model.simulate(values, strength=ss.Complete.plan(n), random_seed=1)["strength"], monkeypatch)


@pytest.mark.parametrize(
    ("family", "side", "pace"), [("weibull", "right", 0.5), ("pareto", "right", 1), ("gumbel", "left", 2)]
)
def test_likewise_with_scattered_limits(family, side, pace, monkeypatch):
    same_bootstrap(ss.Model(strength=family, stress=1.5), censored(family, side, pace), monkeypatch, 2_000)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_the_modified_root_makes_the_same_correction_from_strata(family, monkeypatch):
    model, sample, tables = ss.Model(strength=family, stress=1.5), censored(family, "right", 30), []
    for many in (len(sample) - 1, len(sample)):
        monkeypatch.setattr(stand_ins, "_VERY_MANY", many)
        tables.append(model.compare(strength=sample, methods="rstar").attrs)
    ours, theirs = (table["failure_probability"]["rstar"] for table in tables)
    assert ours != theirs
    assert ours == approx(theirs, rel=SIGMAS * np.hypot(*(max(table["error"]["rstar"]) for table in tables)))


@pytest.mark.parametrize("pace", [0.2, 1, 50])
def test_the_strata_hold_the_information_of_the_limits(pace):
    """A Weibull's Fisher information is made of the moments of the log hazard over the failures."""
    family, params, plan = (
        families.get("weibull"),
        TYPICAL["weibull"][0],
        censored("weibull", "right", pace, 20_000).design,
    )
    strata = stand_ins.shorter(family, params, plan, np.random.default_rng(2))
    limits = plan.limits(np.random.default_rng(2), 1)[1][0]
    t = np.linspace(-30, 4, 100_001)
    moments = np.cumsum(stats.gumbel_l.pdf(t) * t ** np.arange(3)[:, None], 1)

    def information(limits, counts):
        return [np.sum(counts * np.interp(params[0] * np.log(limits / params[1]), t, row)) for row in moments]

    assert len(strata.counts) == 6
    assert information(strata.right, strata.counts) == approx(information(limits, 1), rel=0.005)


def test_few_limits_are_kept_and_awkward_ones_are_redrawn_whole():
    family, params, rng = families.get("weibull"), (2.0, 1.0), np.random.default_rng(1)
    strata = stand_ins.shorter(family, params, ss.Censored.plan(9_000, right_at=2, left_at=0.5), rng)
    assert (strata.counts.tolist(), strata.left.tolist(), strata.right.tolist()) == ([9_000], [0.5], [2])
    x, which = rng.weibull(2, 3_000), np.arange(3_000) % 3
    both_sides = ss.Censored(x, right=which == 1, left=which == 2).design
    a_few_units_tell_most = ss.Censored(np.append(x / 300, rng.uniform(0.1, 1, 8)), right=np.arange(3_008) > 0).design
    for plan in (both_sides, a_few_units_tell_most):
        assert stand_ins.shorter(family, params, plan, rng) is plan
