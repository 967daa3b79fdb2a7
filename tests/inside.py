"""The only doors into a result's or a model's insides, for mathematics that no public name shows.

A test goes through public names wherever it can. When the insides are rearranged, this is the file to mend.
"""

from dataclasses import replace

import bayes_ss as ss
from bayes_ss.classical import distribution_free as without_family
from bayes_ss.problem import spec as specs
from bayes_ss.problem.problem import bind
from bayes_ss.sources import fitted


def spec(model):
    """The families, priors and limit state of an `ss.Model`."""
    return model._spec


def model_of(spec):
    """The reverse of `spec`."""
    return ss.Model._of(spec)


def varied(model, priors, system):
    """A model with the priors and the system that an entry of a study file gives beside it."""
    return model_of(specs.varied(spec(model), priors, system))


def problem(model, strength=None, stress=None):
    """An `ss.Model` with its data, as the samplers and the optimiser take it."""
    return bind(spec(model), strength, stress)


def failure_bound(result, prob=0.95):
    """The upper bound on the failure probability, and the Monte Carlo error that decides its printed digits."""
    bound = result._result.ends(prob, "upper", "failure_probability")[1]
    return bound.value, bound.error


def before_sampling(monkeypatch, action):
    """Have `action` called with the names of the families to be fitted, whenever a posterior is about to be drawn."""
    sample = fitted.sample

    def watched(problem, *arguments, **options):
        action([side.family.name for side in problem.observed])
        return sample(problem, *arguments, **options)

    monkeypatch.setattr(fitted, "sample", watched)


def distribution_free(model, prob, **values):
    """The distribution-free bound on R in a model's service, without the fits that `assess` would make as well."""
    samples = {side: ss.Complete(x) for side, x in values.items()}
    return without_family.distribution_free(spec(model).frame, samples, prob)[0]


def failure_as_for_draws(model, params, **service):
    """1 - R at given parameters by the quicker rules that a posterior's draws get, in a service."""
    stated = spec(model)
    served = replace(stated, limit_state=stated.limit_state.then(**service))
    return served.reliability(stated.resolve(params), draws=True)[1]
