"""What every route answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ...numerics.ops import Array, Tensor
from ..expression.integral import Integral
from ..laws import Mixture


class Route(ABC):
    """One margin in one service, under laws that have a value of each parameter for every case."""

    #: Whether R is a smooth function of the parameters and is quick to find, as it is not if it comes from sampling.
    is_smooth: bool

    @abstractmethod
    def integrate(self, *, draws: bool | None, factor: Tensor = None) -> Integral:
        """R and 1 - R for each case, with their errors. `factor` scales the stress, beyond the service's own factor.

        For random `draws` an integral may stop sooner. None takes several cases to be draws, and one not to be.
        """

    @abstractmethod
    def mean(self, mixtures: Sequence[Mixture], *, failure: bool) -> Array:
        """The mean of 1 - R, or of R, over independent posteriors: by the fine rule and by the coarse. Or NaN."""

    @abstractmethod
    def quantile(self, role: str, p: float) -> Array:
        """For each case, the value below which a share `p` of that side lies."""

    @abstractmethod
    def predictive_quantile(self, role: str, p: float, *, independent: bool) -> float:
        """The same of the side's law averaged over the cases. The variables' parameters may be `independent`."""

    @abstractmethod
    def load_factor(self, target: float) -> Array:
        """For each case, the factor on the stress at which R equals the target."""

    @abstractmethod
    def scatter(self) -> Array:
        """Each variable's share of the margin's variance where failures arise, on average over the cases."""
