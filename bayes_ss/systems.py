"""Systems: how many like components must outlast one common stress."""

from dataclasses import dataclass

from .errors import ModelError
from .support import arguments, limits


@dataclass(frozen=True, eq=False, repr=False)
class KOutOfN:
    """The system survives when at least `k` of its `n` components are stronger than the stress."""

    k: int
    n: int

    def __post_init__(self) -> None:
        n = arguments.count(self.n, "The number of components", most=limits.COMPONENTS)
        k = arguments.count(self.k, "k", most=limits.COMPONENTS)
        if k > n:
            raise ModelError(f"k = {k} is more than the n = {n} components. Did you mean KOutOfN({n}, {k})?")
        object.__setattr__(self, "k", k)
        object.__setattr__(self, "n", n)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KOutOfN) and (self.k, self.n) == (other.k, other.n)

    def __hash__(self) -> int:
        return hash((self.k, self.n))

    def __repr__(self) -> str:
        if self.n > 1 and self.k in (1, self.n):
            return f"{'Parallel' if self.k == 1 else 'Series'}({self.n})"
        return f"KOutOfN({self.k}, {self.n})"

    @property
    def event(self) -> str:
        """What R is the probability of, in words."""
        if self.n == 1:
            return "strength exceeds stress"
        if self.k == self.n:
            return f"all {self.n} strengths exceed the stress"
        return f"at least {self.k} of {self.n} strengths {'exceeds' if self.k == 1 else 'exceed'} the stress"


class Parallel(KOutOfN):
    """The system survives when any of its `n` components does."""

    def __init__(self, n: int) -> None:
        super().__init__(1, n)


class Series(KOutOfN):
    """The system survives when all of its `n` components do."""

    def __init__(self, n: int) -> None:
        super().__init__(n, n)


SINGLE = KOutOfN(1, 1)


def check_system(system: object) -> KOutOfN:
    """The system given, and one component for None."""
    if not isinstance(system, KOutOfN | None):
        raise ModelError(f"system is {system!r}. Use ss.KOutOfN(k, n), ss.Parallel(n) or ss.Series(n).")
    return system or SINGLE
