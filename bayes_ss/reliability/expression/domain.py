"""Whether an expression is defined wherever its variables have mass."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import ModelError
from ...numerics.ops import quiet
from ...support import formatting
from . import integral, tree
from .space import Space
from .tree import Node

#: An expression may be undefined with no more than this probability, which then counts as failure.
NEGLIGIBLE = 1e-9
_CASES = 1_000
_OVERFLOW_CASES, _PROBES = 16, 128
_PROBE_SCORE = 6.0  # beyond which a variable lies with a `NEGLIGIBLE` probability


@quiet
def require_defined(node: Node, role: str, space: Space, names: Sequence[str]) -> None:
    space = space.take(np.unique(np.linspace(0, space.size - 1, _CASES).astype(int)))
    cases = np.arange(space.size)
    medians = space.values(cases, np.zeros((space.size, space.dimension, 1)))
    probes = _probes(space)
    for part, tests in tree.walk_where_taken(node):
        used = list(dict.fromkeys(tree.places(part)))
        varying = [names[place] for place in used if space.marginals[place].width]
        if not varying:
            if not tests and not np.isfinite(tree.evaluate(part, medians)).all():
                given = ", ".join(f"{names[place]} = {np.ravel(medians[place])[0]:g}" for place in used)
                raise ModelError(
                    f"The {role} is undefined: {part.text} is not a finite real number"
                    f"{f' with {given}' if given else ''}. Correct the expression or the constant."
                )
            continue
        for margin, fault, remedy in _conditions(part, space, medians):
            chance, margin = _chance_of_fault(margin, tests, space)
            if chance > NEGLIGIBLE:
                culprits = [names[place] for place in dict.fromkeys(tree.places(margin))]
                raise ModelError(
                    f"The {role} is undefined where {' or '.join(culprits or varying)} has mass: {part.text} is not a "
                    f"real number when {fault}, which has a probability of {formatting.chance(chance, 0)}. {remedy}"
                )
        if not tests and _overflows(part, probes):
            raise ModelError(
                f"The {role} overflows where {' or '.join(varying)} has mass: {part.text} is then beyond 1e308, the "
                "largest number there is room for. Check its powers, remembering that a**b**c is a**(b**c); or compare "
                "the logarithms of the two sides; or cap what grows, as in exp(min(x, 700))."
            )


def _chance_of_fault(margin: Node, tests: Sequence[Node], space: Space) -> tuple[float, Node]:
    """The chance that the margin is negative while all the tests hold, and the margin that says so."""
    for test in tests:  # it does no harm where `where` takes the other value
        margin = _above(tree.apply("max", margin, tree.apply("negative", test)), -1e-300)
    involved = space.only(margin)
    if not integral.first_order(margin, involved)[1].mean() > 1e-3 * NEGLIGIBLE and involved.dimension == 1:
        return 0.0, margin
    return float(np.nanmean(integral.integrate(margin, involved, integral.FOR_ROOTS).q)), margin


def _probes(space: Space) -> list[np.ndarray]:
    """The variables' values in a few cases, at points in all directions as far out as any mass that counts."""
    cases = np.linspace(0, space.size - 1, _OVERFLOW_CASES).astype(int)
    rays = np.random.default_rng(0).standard_normal((len(cases), space.dimension, _PROBES)) ** 3
    radii = _PROBE_SCORE * np.resize([1.0, 1.0, 0.5, 0.1], _PROBES)
    return space.values(cases, radii * rays / np.linalg.norm(rays, axis=1, keepdims=True))


def _overflows(part: Node, probes: Sequence[np.ndarray]) -> bool:
    """Whether finite operands give an infinity in most cases. A few wild draws from a small sample do not count."""
    if not part.operands:
        return False
    operands = np.broadcast_arrays(*(tree.evaluate(operand, probes) for operand in part.operands))
    lost = np.isinf(tree.operation_of(part).function(*operands)) & np.all(np.isfinite(operands), 0)
    at_a_pole = np.any(np.equal(operands, 0), 0)
    return bool((lost & ~at_a_pole).any(-1).mean() > 0.5)


def _conditions(part: Node, space: Space, medians: Sequence[np.ndarray]) -> Iterator[tuple[Node, str, str]]:
    """Margins that must be above zero for this operation to be defined, what it means if not, and the remedy."""
    if not part.operands:
        return
    first, last = part.operands[0], part.operands[-1]
    if part.kind == "/":
        remedy = f"Keep the divisor away from zero, as in max({last.text}, 1e-12){_or_a_positive_law(last)}."
        yield _above(tree.apply("abs", last), 0.0), f"{last.text} is zero", remedy
        return
    if part.kind == "**":
        constant = not any(space.marginals[place].width for place in tree.places(last))
        if constant and np.all(tree.evaluate(last, medians) % 1 == 0):
            return
    elif part.kind not in ("sqrt", "log", "log10", "log2", "log1p"):
        return
    # A root of exactly zero is defined, and a logarithm of it is not.
    floor = -1.0 if part.kind == "log1p" else 0.0 if part.kind.startswith("log") else -1e-300
    least = {"sqrt": "0", "**": "0", "log1p": "-0.999999"}.get(part.kind, "1e-12")
    remedy = f"Say what happens there, as in max({first.text}, {least}){_or_a_positive_law(first)}."
    yield _above(first, floor), f"{first.text} is below {round(floor)}", remedy


def _or_a_positive_law(operand: Node) -> str:
    if operand.kind != "variable":
        return ""
    name = operand.text.strip("`")
    return (
        f', or give {name} a law of positive values: families={{"{name}": ["lognormal", "weibull"]}} for data, '
        "and scipy.stats.lognorm otherwise"
    )


def _above(node: Node, floor: float) -> Node:
    return tree.apply("-", node, tree.number(floor))
