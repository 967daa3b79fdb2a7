import numpy as np
import pytest
from examples import (
    BEARINGS,
    DESIGNS,
    FLUID,
    KNOWN,
    MULTI,
    POSTERIORS,
    STEEL,
    P,
    assert_posterior,
    assert_same_distribution,
    direct,
    draws_of,
    grade,
    prior_in_turn,
    simulate,
    sweep,
)
from reference import FAMILIES, PARAMETERS

import bayes_ss as ss
from bayes_ss.inference.mcmc import native, template


# Each of these compiles a model of its own. The notebooks use the same four as here.
@pytest.mark.parametrize("name", sweep(POSTERIORS, quick=["multi"], slow=["gos", "known", "lomax"]))
def test_nuts_on_the_papers(name):
    model, data, mean, interval = POSTERIORS[name]
    fit = model.fit(**data, draws=5_000, random_seed=1)
    assert_posterior(draws_of(fit), mean, interval)
    assert fit.diagnostics().ok
    assert int(fit.idata.sample_stats["diverging"].sum()) == 0
    assert fit.idata.posterior.attrs["nuts_sampler"] == "nutpie"


@pytest.mark.stack
@pytest.mark.parametrize(
    "options",
    # With n effective draws in each half of a chain, R-hat exceeds 1 by about chi2(3) / (6 n). It must be under 0.01.
    [{"sampler": "metropolis", "draws": 8_000}, {"nuts_sampler": "pymc", "tune": 400, "draws": 2_000}],
    ids=["metropolis", "pymc"],
)
def test_pymc_s_own_samplers(options, capsys):
    fit = KNOWN.fit(**STEEL, **options, chains=2, cores=1, random_seed=1, progressbar=False)
    assert_posterior(draws_of(fit), *POSTERIORS["known"][2:])
    assert fit.diagnostics().ok
    assert (fit.diagnostics().bfmi is None) == ("sampler" in options)
    assert capsys.readouterr().out == ""


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(
    "options", [{}, {"sampler": "metropolis"}, {"nuts_sampler": "pymc"}], ids=["nutpie", "metropolis", "pymc"]
)
def test_the_same_seed_gives_the_same_draws_on_any_number_of_cores(options):
    def run(seed, cores):
        return draws_of(
            KNOWN.fit(**STEEL, **options, draws=30, tune=30, chains=2, cores=cores, random_seed=seed, progressbar=False)
        )

    first, other, again = run(1, 1), run(2, 1), run(1, 2)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_new_data_hyperparameters_and_systems_reuse_the_compiled_model(monkeypatch):
    MULTI.fit(**FLUID)
    monkeypatch.setattr(template.Template, "model", None)
    monkeypatch.setattr(native, "compile_model", None)
    model = ss.Model("pareto", shared="scale", priors={"shape": P.Gamma(1, 0.2), "scale": P.Gamma(2, 1e-6)})
    data = {role: ss.TypeII(1e6 * sample.values, 15) for role, sample in BEARINGS.items()}
    assert_same_distribution(draws_of(direct(model, data)), draws_of(model.fit(**data, random_seed=1)))


def families_and_designs():
    """Eight families with three designs, so that every design comes up, and the rest with one.

    Sharing and priors take turns.
    """
    for turn, family in enumerate(3 * FAMILIES[:8] + FAMILIES[8:]):
        design = DESIGNS[(2 * turn) % 9]
        marks = [] if (family, design) == ("weibull", "interval_censored") else [pytest.mark.wide]
        yield pytest.param(family, design, turn, marks=marks)
    yield pytest.param("gamma", "censored", 24, marks=pytest.mark.wide)


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@pytest.mark.parametrize(("family", "design", "turn"), list(families_and_designs()))
@pytest.mark.slow
def test_nuts_agrees_with_the_direct_sampler(family, design, turn):
    names = PARAMETERS[family]
    shared = [(), names[:1], names[-1:]][turn % 3] if len(names) > 1 else ()
    priors = {
        name: prior_in_turn(turn + 3 * i)
        for i, name in enumerate(names)
        if name != "mu" and (turn % 4 or "records" in design)
    }
    model, data = (
        ss.Model(family, shared=shared, priors=priors, system=ss.KOutOfN(1 + turn % 2, 3)),
        simulate(family, design, 24, shared),
    )
    ours, theirs = direct(model, data, draws=5_000), model.fit(**data, draws=2_000, random_seed=1)
    for name in ("R", *model.parameters):
        assert_same_distribution(draws_of(ours, name), draws_of(theirs, name))


@pytest.mark.slow
def test_nutpie_s_own_route_serves_other_releases(monkeypatch):
    monkeypatch.setattr(native, "_KNOWN_RELEASES", set())
    monkeypatch.setattr(template, "_templates", type(template._templates)())
    assert_posterior(draws_of(MULTI.fit(**FLUID, random_seed=1)), *POSTERIORS["multi"][2:])


@pytest.mark.slow
def test_chains_in_a_minor_mode_are_reported(tmp_path):
    model = ss.Model("normal", known={"stress_mu": 90, "stress_sigma": 5}, priors={"strength_mu": P.Normal(0, 4)})
    with pytest.warns(ss.FitWarning, match="minor mode"):
        fit = model.fit(strength=np.linspace(98.3, 101.7, 50), random_seed=1)
    assert not ss.load(fit.save(tmp_path / "fit.nc")).diagnostics().ok


def test_a_short_run_warns_with_the_remedy():
    with pytest.warns(ss.FitWarning, match="ESS.*Raise draws") as caught:
        fit = KNOWN.fit(**STEEL, draws=20, tune=20, random_seed=1)
    assert caught[0].filename == __file__
    assert grade(fit, "sampling") == "bad" and "BAD" in repr(fit)
