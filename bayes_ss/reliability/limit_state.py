"""What every limit state offers. A new way to fail is one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from ..numerics.ops import Array, Tensor
from .batches import Distribution
from .laws import Law

#: The names of what `LimitState.reliability` gives.
PROBABILITIES = ("R", "failure_probability")


class LimitState(ABC):
    """How a model's variables decide whether a part fails, in the service that it is to give.

    It is immutable and hashable. A variable is known to it by its place among the model's variables.
    """

    #: How the service differs from the tests. It is false if it does not, and its `str` says how.
    service: Any
    #: Whether there is an R to show. One side alone has none.
    has_reliability = True

    @property
    @abstractmethod
    def event(self) -> str:
        """What R is the probability of, in words."""

    @abstractmethod
    def danger(self, place: int) -> int:
        """-1 if low values of that variable cause failures, 1 if high ones do, and 0 if both may."""

    @abstractmethod
    def reliability(
        self, laws: Sequence[Distribution], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        """R and 1 - R from the variables' laws as tested, vectorised over their parameters.

        For random `draws`, an integral may stop sooner. `factor` scales the stress, beyond the service's own factor.
        """

    @abstractmethod
    def law(self, place: int, tested: Distribution) -> Law:
        """The variable as it acts in service, such as the worst of many loads, with a column for each draw."""

    @abstractmethod
    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        """For each draw, the value below which a share `p` of the strength, the stress or a named variable lies."""

    @abstractmethod
    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        """For each draw, the factor on the stress at which R equals the target."""

    @abstractmethod
    def predictive_quantile(self, laws: Sequence[Distribution], name: str, p: float) -> float:
        """As `quantile`, but of the law averaged over the draws."""

    @abstractmethod
    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        """For each draw, the value of a constant at which R equals the target."""

    @abstractmethod
    def scatter(self, laws: Sequence[Distribution]) -> Array:
        """Each variable's share of the margin's variance where failures arise, on average over the draws."""

    def require_reliability(self) -> None:  # noqa: B027 - most limit states have an R
        """Raise unless `has_reliability`."""

    def as_two_sides(self) -> Any:
        """The `TwoSides` under which the data as given show failures directly, or None if they do not."""
        return None

    def label(self, name: str) -> str:
        """What to call a variable at the head of a line or a plot."""
        return name

    @abstractmethod
    def then(
        self, *, loads: Any = 1, size: Any = 1, stress_factor: Any = 1, proof_load: Any = None, system: Any = None
    ) -> Self:
        """The same limit state after a user's further changes to the service, checked."""

    @abstractmethod
    def to_plain(self) -> dict[str, Any]:
        """Plain data for JSON."""
