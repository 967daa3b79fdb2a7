"""What a run of a sampler was asked to do: with the data and the versions, all that reproduces it."""

from dataclasses import dataclass

from ..errors import ModelError, unknown_name
from ..support import arguments, limits

SAMPLERS = ("nuts", "metropolis", "direct")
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
    def label(self) -> str:
        return {"nuts": f"NUTS ({self.nuts_sampler})", "metropolis": "Metropolis", "direct": "direct"}[self.sampler]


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
    if sampler not in SAMPLERS:
        raise unknown_name("sampler", sampler, SAMPLERS)
    chains = arguments.count(chains, "chains", most=limits.CHAINS)
    draws = arguments.count(draws, "draws", least=4, most=limits.DRAWS)
    tune = arguments.count(tune, "tune", least=1 if sampler == "nuts" else 0, most=limits.DRAWS)
    tune = 0 if sampler == "direct" else tune
    arguments.count(
        chains * max(draws, tune), f"chains times {'draws' if draws >= tune else 'tune'}", most=limits.DRAWS
    )
    if sampler == "nuts":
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
