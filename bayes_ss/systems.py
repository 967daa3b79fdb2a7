"""Systems: how many like components must outlast one common stress."""

from dataclasses import dataclass

from .errors import ModelError
from .support import arguments, limits


@dataclass(frozen=True, eq=False, repr=False)
class KOutOfN:
    """A system that survives when at least k of its n like components are stronger than the one stress.

    Parameters
    ----------
    k
        How many must survive.
    n
        The number of components.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> round(ss.Model(strength="normal", stress=0, system=ss.KOutOfN(2, 4)).reliability({"mu": 0, "sigma": 1}), 6)
    0.6875
    """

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
        """What R is the probability of, in words.

        Returns
        -------
        str
            As the printed result heads it.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Series(2).event
        'all 2 strengths exceed the stress'
        """
        if self.n == 1:
            return "strength exceeds stress"
        if self.k == self.n:
            return f"all {self.n} strengths exceed the stress"
        return f"at least {self.k} of {self.n} strengths {'exceeds' if self.k == 1 else 'exceed'} the stress"


class Parallel(KOutOfN):
    """The system survives when any of its `n` components does.

    Parameters
    ----------
    n
        The number of components.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> round(ss.Model(strength="normal", stress=0, system=ss.Parallel(2)).reliability({"mu": 0, "sigma": 1}), 6)
    0.75
    """

    def __init__(self, n: int) -> None:
        super().__init__(1, n)


class Series(KOutOfN):
    """The system survives when all of its `n` components do.

    Parameters
    ----------
    n
        The number of components.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> round(ss.Model(strength="normal", stress=0, system=ss.Series(2)).reliability({"mu": 0, "sigma": 1}), 6)
    0.25
    """

    def __init__(self, n: int) -> None:
        super().__init__(n, n)


SINGLE = KOutOfN(1, 1)


def check_system(system: object) -> KOutOfN:
    """The system given, and one component for None."""
    if not isinstance(system, KOutOfN | None):
        raise ModelError(f"system is {system!r}. Use ss.KOutOfN(k, n), ss.Parallel(n) or ss.Series(n).")
    return system or SINGLE
