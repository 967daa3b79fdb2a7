"""The samplers, and what a run of one was asked to do: with the data and the versions, all that reproduces it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import ModelError, unknown_name
from ..support import arguments, limits


class Sampler(NamedTuple):
    """All that other code may know of a sampler. None of it compares a sampler's name.

    Through `sources.fitted.sample`, each turns a `Problem` and `Settings` into draws of every free
    parameter, with the shape (chains, draws). Each refuses an improper posterior, and repeats itself under one seed.
    """

    label: str
    #: The draws are laid out as `numerics.sobol` describes, so they need no tuning and no check of convergence.
    independent: bool = False
    #: It takes `nuts_sampler` and `target_accept`, and reports `diverging`, `reached_max_treedepth` and `energy`.
    hamiltonian: bool = False


SAMPLERS = {
    "nuts": Sampler("NUTS", hamiltonian=True),
    "metropolis": Sampler("Metropolis"),
    "direct": Sampler("direct", independent=True),
}
NUTS_SAMPLERS = ("nutpie", "pymc")
MAX_TREE_DEPTH = 10
TARGET_ACCEPT = 0.9


@dataclass(frozen=True)
class Settings:
    sampler: str
    draws: int
    tune: int
    chains: int
    random_seed: int
    #: For NUTS alone.
    nuts_sampler: str | None = None
    target_accept: float | None = None

    @property
    def method(self) -> Sampler:
        return SAMPLERS[self.sampler]

    @property
    def label(self) -> str:
        return f"{self.method.label} ({self.nuts_sampler})" if self.nuts_sampler else self.method.label


def resolve(
    sampler: str,
    draws: int,
    tune: int,
    chains: int,
    random_seed: arguments.Seed,
    nuts_sampler: str | None = None,
    target_accept: float | None = None,
) -> Settings:
    """Check a user's arguments and fill in the defaults."""
    if not isinstance(sampler, str) or sampler not in SAMPLERS:
        raise unknown_name("sampler", sampler, SAMPLERS)
    method, chains = SAMPLERS[sampler], arguments.count(chains, "chains", most=limits.CHAINS)
    draws = arguments.count(draws, "draws", least=4, most=limits.DRAWS)
    tune = arguments.count(tune, "tune", least=1 if method.hamiltonian else 0, most=limits.DRAWS)
    tune = 0 if method.independent else tune
    arguments.count(
        chains * max(draws, tune), f"chains times {'draws' if draws >= tune else 'tune'}", most=limits.DRAWS
    )
    if method.hamiltonian:
        nuts_sampler = "nutpie" if nuts_sampler is None else nuts_sampler
        if nuts_sampler not in NUTS_SAMPLERS:
            raise unknown_name("nuts_sampler", nuts_sampler, NUTS_SAMPLERS)
        target_accept = (
            TARGET_ACCEPT if target_accept is None else arguments.probability(target_accept, "target_accept")
        )
    elif nuts_sampler is not None or target_accept is not None:
        name = "target_accept" if nuts_sampler is None else "nuts_sampler"
        raise ModelError(f'{name} is for sampler="nuts", and has no meaning for {sampler!r}. Leave it out.')
    return Settings(sampler, draws, tune, chains, arguments.seed(random_seed), nuts_sampler, target_accept)
