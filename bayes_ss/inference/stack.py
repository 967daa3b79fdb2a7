"""The one adapter between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1. Libraries load on first use."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from ..numerics.ops import Array
from ..version import __version__

#: About when this process read the package's code.
LOADED = time.time()
# The sample statistics kept, under PyMC's names, with nutpie's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "tree_depth": "depth",
    "reached_max_treedepth": "maxdepth_reached",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "acceptance_rate": "mean_tree_accept",
    "accepted": None,
}


@cache
def arviz() -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        try:
            import arviz as az
        except FileNotFoundError:  # ArviZ 0.23 dates its daily notice in a file, and another process got there first
            import arviz as az
    return az


@cache
def pymc() -> Any:
    arviz()
    import pymc as pm

    return pm


@cache
def nutpie() -> Any:
    arviz()
    import nutpie as library

    return library


@contextmanager
def _muted(*categories: type[Warning]) -> Iterator[None]:
    """Without these, or ArviZ's own uses of deprecated xarray, which a user can do nothing about."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield


def _legacy() -> bool:
    return bool(arviz().__version__.startswith("0."))


@cache
def versions() -> dict[str, str]:
    """The installed versions that a result depends on."""
    return {"bayes_ss": __version__} | {
        name: metadata.version(name) for name in ("numpy", "scipy", "pymc", "arviz", "nutpie")
    }


def container(groups: Mapping[str, Any]) -> Any:
    """The installed ArviZ's own container of these xarray datasets. The one named "/" is the container's own."""
    import xarray

    if not _legacy():
        return xarray.DataTree.from_dict(groups)
    named = dict(groups)
    root = named.pop("/", xarray.Dataset())
    if root.data_vars:  # an InferenceData has attributes, but no variables of its own
        named["root"] = root
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* not defined in the InferenceData scheme")
        return arviz().InferenceData(attrs=dict(root.attrs), **named)


def groups(idata: Any) -> dict[str, Any]:
    """The inverse of `container`."""
    import xarray

    if _legacy():
        found = {"/": xarray.Dataset(attrs=idata.attrs)} | {name: idata[name] for name in idata.groups()}
    else:
        found = {node.path.strip("/") or "/": node.to_dataset() for node in idata.subtree}
    return {name: group for name, group in found.items() if name != "/" or group.attrs or group.variables}


def from_pymc(idata: Any) -> tuple[Array, dict[str, Array]]:
    """The draws of the one variable `z`, and the sample statistics."""
    found = groups(idata)
    stats = {name: np.asarray(found["sample_stats"][name]) for name in _STATISTICS if name in found["sample_stats"]}
    # Metropolis reports each coordinate's acceptance.
    return np.asarray(found["posterior"]["z"]), {name: x.mean(-1) if x.ndim > 2 else x for name, x in stats.items()}


def from_nutpie(idata: Any) -> tuple[Array, dict[str, Array]]:
    """The same from the container that nutpie returns."""
    found = groups(idata)
    stats = {own: np.asarray(found["sample_stats"][name]) for own, name in _STATISTICS.items() if name}
    return np.asarray(found["posterior"]["z"]), stats


def from_raw_nutpie(raw: Any, draws: int) -> tuple[Array, dict[str, Array]]:
    """The same from nutpie's Arrow tables, whose conversion to ArviZ would take a quarter of a short run."""
    positions, tables = raw.get_arrow_trace()
    import pyarrow

    columns = [pyarrow.array(chain.column("z")) for chain in positions]
    z = np.array([column.flatten().to_numpy().reshape(len(column), -1) for column in columns])
    stats = {
        own: np.array([chain.column(name).to_numpy()[-draws:] for chain in tables])
        for own, name in _STATISTICS.items()
        if name
    }
    return z[:, -draws:], stats


def with_gradient(rule: Callable[..., Any]) -> type:
    """A base class that gives a PyTensor `Op` the gradient `rule(op, inputs, outputs, cotangents)`."""
    from pytensor.graph.op import Op

    return type("Differentiable", (Op,), {"pullback" if hasattr(Op, "pullback") else "L_op": rule})


def rhat(draws: Array) -> float:
    return float(arviz().rhat(draws))


def ess(draws: Array, method: str) -> float:
    # Both stacks then take the tails at 5% and 95%.
    return float(arviz().ess(draws, method=method, prob=(0.05, 0.95) if method == "tail" else None))


def mcse(draws: Array) -> float:
    return float(np.squeeze(arviz().mcse(draws, method="mean")))


def bfmi(energy: Array) -> Array:
    return np.asarray(arviz().bfmi(energy))


def loo(idata: Any) -> tuple[Array, Array]:
    """Each observation's expected log predictive density when left out, and its Pareto k."""
    with _muted(UserWarning):  # the caller reads k itself
        result = arviz().loo(idata, pointwise=True)
    return np.array(result.loo_i if _legacy() else result.elpd_i), np.array(result.pareto_k)


@_muted()
def chain_plot(kind: str, idata: Any, names: Sequence[str], size: tuple[float, float]) -> Any:
    """ArviZ's "trace" or "rank" plot, as a matplotlib figure."""
    plot = getattr(arviz(), f"plot_{kind}")
    if _legacy():
        options: dict[str, Any] = {"compact": False} if kind == "trace" else {}
        return np.ravel(plot(idata, var_names=list(names), figsize=size, show=False, **options))[0].figure
    options = {"figure_kwargs": {"figsize": size}, "col_wrap": 1 if kind == "trace" else 3}
    return plot(idata, var_names=list(names), backend="matplotlib", **options).viz["figure"].item()
