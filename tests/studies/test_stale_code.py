"""A user's own family or prior is used as it is now."""

import importlib
import multiprocessing
import sys
from dataclasses import dataclass

import inside
import pytest
from parts import X
from pytest import approx

import bayes_ss as ss
from bayes_ss.inference.mcmc import cache, template
from bayes_ss.inference.mcmc.standard import standardise
from bayes_ss.priors.truncated import Truncated

FAMILY = """
import bayes_ss as ss
POWER = {}

class Steep(ss.Family):
    name, parameters = "steep", ("scale",)
    def logsf(self, xp, x, scale):
        return -xp.exp(POWER * (x.log - xp.log(scale)))
    def logcdf(self, xp, x, scale):
        return xp.log1mexp(self.logsf(xp, x, scale))
    def logpdf(self, xp, x, scale):
        return xp.log(POWER) + (POWER - 1) * x.log - POWER * xp.log(scale) + self.logsf(xp, x, scale)
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    (tmp_path / "own_family.py").write_text(FAMILY.format(6.0))
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("own_family")
    del sys.modules["own_family"]


def bias(family, workers=2):
    model = ss.Model(strength=family, stress=5)
    options = {"methods": ["mle"], "replications": 200, "random_seed": 1, "progressbar": False}
    table = ss.study(model, truth={"scale": 10}, strength=ss.Complete.plan(5), workers=workers, **options)
    return table["bias"].iloc[0]


def test_a_template_is_kept_only_while_the_family_builds_the_same_graph(own):
    def prepared():
        problem = inside.problem(ss.Model(strength=own.Steep(), stress=5), X)
        return template.prepare(problem, standardise(problem))[0]

    first = prepared()
    assert prepared() is first
    own.POWER = 6.000001
    assert prepared() is not first


@pytest.mark.slow
def test_workers_have_the_module_as_it_is_now(own, tmp_path):
    assert bias(own.Steep()) == approx(bias(own.Steep(), None))
    (tmp_path / "own_family.py").write_text(FAMILY.format(1.25))
    importlib.reload(own)
    assert bias(own.Steep()) == approx(bias(own.Steep(), None))
    own.POWER = 2.0
    assert bias(own.Steep()) == approx(bias(own.Steep(), None))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded:DeprecationWarning")
def test_a_forked_child_gets_workers_of_its_own():
    bias("exponential")
    child = multiprocessing.get_context("fork").Process(target=bias, args=("exponential",))
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


@dataclass(frozen=True, repr=False)
class Gamma(ss.priors.Gamma):
    """It has a built-in prior's name, and twice the rate."""

    in_pymc, conjugate_form = False, None

    def log_kernel(self, xp, x, hyper):
        return (hyper["alpha"] - 1) * x.log - 2 * hyper["beta"] * x.value


@pytest.mark.parametrize("prior", [Gamma(5, 0.5), Truncated(Gamma(5, 0.5), 1, 30)])
def test_a_prior_of_one_s_own_loads_as_itself_and_stays_off_the_disk(prior, tmp_path):
    model = ss.Model(strength="exponential", stress=5, priors={"scale": prior})
    fit = model.fit(strength=X, sampler="direct", random_seed=1)
    assert ss.load(fit.save(tmp_path / "a.nc")).model.priors == {"strength_scale": prior}
    assert cache.runs_users_code(prior.kinds)
