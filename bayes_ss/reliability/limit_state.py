"""What every limit state offers. A new way to fail is one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from ..numerics.ops import Array, Tensor
from .batches import Distribution
from .laws import Law


class LimitState(ABC):
    """How a model's variables decide whether a part fails, in the service that it is to give.

    It is immutable and hashable. A variable is known to it by its place among the model's variables.
    """

    #: How the service differs from the tests. It is false if it does not, and its `str` says how.
    service: Any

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

    def label(self, name: str) -> str:
        """What to call a variable at the head of a line or a plot."""
        return name

    @abstractmethod
    def then(self, *, loads: Any, size: Any, stress_factor: Any, proof_load: Any, system: Any) -> Self:
        """The same limit state after a user's further changes to the service, checked."""

    @abstractmethod
    def to_plain(self) -> dict[str, Any]:
        """Plain data for JSON."""
