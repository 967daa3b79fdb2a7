"""A model as stated, and the same bound to the tables of its data, which fix a formula's levels and batches."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...errors import ModelError
from ...priors import Prior
from ...regression import defaults, stated
from ...samples import Sample
from .building import build_named
from .model import Spec


def bound_to(spec: Spec, sources: Mapping[str, Any]) -> Spec:
    """The model bound to the tables of these samples or plans, by role."""
    if not spec.conditions:
        return spec
    designs = {
        role: stated.design_for(family.design.formula, sources.get(role), spec.conditions.at)
        for role, family in spec.regressions.items()
        if spec.variable(role).free or family.named_effect or not family.design.complete or role in sources
    }
    spec = _stated_again(spec, _own_priors(spec), designs)
    for role, family in spec.regressions.items():
        if family.named_effect and not spec.variable(role).free:
            raise ModelError(f"A named {family.batch} needs a free {role} parameter. Take one out of known.")
        if isinstance(sample := sources.get(role), Sample):
            unset = [p.base for p in spec.variable(role).free if p.default_prior]
            scaled = defaults.for_data(family, sample.rows, unset)
            spec = spec.with_defaults({f"{role}_{base}": prior for base, prior in scaled.items()})
    return spec


def unbound(spec: Spec) -> Spec:
    """The model as it was before it met a table."""
    return _stated_again(spec, _own_priors(spec), {}) if spec.conditions else spec


def varied(spec: Spec, priors: Mapping[str, Any], system: Any) -> Spec:
    """The same model with some of its priors, or its system, replaced."""
    kept = _own_priors(spec)
    bare = {name: name.partition("_")[2] for name in kept} | {p.name: p.base for p in spec.free}
    kept = {name: prior for name, prior in kept.items() if name not in priors and bare[name] not in priors}
    designs = {role: family.design for role, family in spec.regressions.items()}
    result = _stated_again(
        replace(spec, limit_state=spec.limit_state.then(system=system)), kept | dict(priors), designs
    )
    unset = {p.name for p in result.free if p.default_prior}
    return result.with_defaults({p.name: p.prior for p in spec.free if p.name in unset and p.prior})


def without_priors(spec: Spec) -> Spec:
    """The same model with the default priors in place of those that the user stated."""
    return _stated_again(spec, {}, {role: family.design for role, family in spec.regressions.items()})


def without_knowledge(spec: Spec) -> Spec:
    """The same model under its families' own parameters and default priors, wherever it had knowledge."""
    dropped = {p.name for side in spec.variables if side.knowledge for p in side.parameters}
    priors = {name: prior for name, prior in _own_priors(spec).items() if name not in dropped}
    known = {name: value for name, value in _own_known(spec).items() if name not in dropped}
    designs = {role: family.design for role, family in spec.regressions.items()}
    return _built(spec, known, priors, designs, {})


def _own_priors(spec: Spec) -> dict[str, Prior | None]:
    given = {p.name: p.prior for p in spec.free if not p.default_prior and p.name not in spec.informed}
    return given | dict(spec.conditions.waiting_priors)


def _own_known(spec: Spec) -> dict[str, float]:
    given = {name: value for name, value in spec.known.items() if name not in spec.informed}
    return given | dict(spec.conditions.waiting_known)


def _stated_again(spec: Spec, priors: Mapping[str, Any], designs: Mapping[str, Any]) -> Spec:
    """From the user's own settings, with these designs in place of provisional ones."""
    return _built(spec, _own_known(spec), priors, designs, spec.knowledge)


def _built(spec: Spec, known: Any, priors: Any, designs: Mapping[str, Any], knowledge: Any) -> Spec:
    return build_named(
        {side.name: side.specified or side.named_family for side in spec.variables},
        spec.limit_state,
        spec.shared,
        known,
        priors,
        spec.conditions.formulas,
        spec.conditions.at,
        designs=designs,
        knowledge=knowledge,
        varying=spec.conditions.varying,
        places={side.name: side.place for side in spec.variables},
    )
