"""What the plots share. Colours are Okabe and Ito's, and never the only thing that tells two lines apart."""

from typing import Any

import numpy as np

from ..numerics.ops import Array
from ..support import formatting

BLUE, VERMILION, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#767676", "#222222"
COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", BLACK)
MARKERS = "osD^vP*X"
SIDES = {"strength": (BLUE, "-"), "stress": (VERMILION, "--")}
FAILURE = "Failure probability, 1 − R"


def styled(style: Any) -> Any:
    """A matplotlib style for the length of a `with` block."""
    from matplotlib import pyplot

    # A notebook's backend sets itself up at the first figure. Within the block, that would be undone at its end.
    pyplot.close(pyplot.figure())
    return pyplot.style.context(style)


def panel(ax: Any, size: tuple[float, float] = (7.0, 3.6)) -> Any:
    """The user's axes, or new ones."""
    return panels(1, size)[0] if ax is None else ax


def panels(count: int, size: tuple[float, float], columns: int = 3, title: str | None = None) -> Array:
    """A flat array of axes in a new figure. `size` is that of one panel."""
    from matplotlib import pyplot

    columns = min(columns, count)
    rows = -(-count // columns)
    figure, grid = pyplot.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows), layout="constrained", squeeze=False
    )
    for ax in grid.flat[count:]:
        ax.remove()
    for ax in grid.flat[:count]:
        ax.spines[["top", "right"]].set_visible(False)
    if title is not None:
        figure.suptitle(str(title), **PLAIN)
    axes: Array = grid.ravel()[:count]
    return axes


PLAIN = {"parse_math": False, "usetex": False}  # users' text is never a formula


def label(ax: Any, title: str | None = None, x: str | None = None, y: str | None = None) -> None:
    for setter, text in ((ax.set_title, title), (ax.set_xlabel, x), (ax.set_ylabel, y)):
        if text is not None:
            setter(str(text), **PLAIN)


def legend(ax: Any, **options: Any) -> None:
    for text in ax.legend(fontsize="small", edgecolor="none", framealpha=0.85, **options).get_texts():
        text.set(**PLAIN)


def with_unit(text: str, unit: str | None) -> str:
    return text if unit is None else f"{text} ({unit})"


def wants_log(low: float, high: float) -> bool:
    """Whether a range is too wide for a linear axis."""
    return bool(low > 0 and high > 60 * low)


def log_axis(axis: Any, low: float, high: float) -> None:
    """Label a log axis sparsely, with numbers written as in the printed results."""
    from matplotlib import ticker

    # Under a factor of 4, the multiples of 1, 2 and 5 could leave a single label.
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
    axis.set_major_locator(ticker.LogLocator(subs=tuple(steps), numticks=6 if len(steps) == 1 else None))
    # matplotlib's own labels are formulas, and loading its parser for them takes longer than drawing a plot.
    axis.set_major_formatter(lambda x, _: f"{x:g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e"))
    axis.set_minor_formatter(ticker.NullFormatter())
    if high > 1e4 * low:
        axis.set_minor_locator(ticker.NullLocator())


def density(x: Array, low: float, high: float, *, log: bool) -> tuple[Array, Array]:
    """Points between two limits, and the smoothed density of x or of log x there. Draws outside count in the total.

    The kernel is reflected at the extreme draws, so that no mass is spread beyond a bound.
    """
    if log:
        at, height = density(np.log(np.maximum(x, 1e-300)), np.log(low), np.log(high), log=False)
        return np.exp(at), height
    if high - low <= 1e-12 * abs(high):
        step = 0.01 * max(abs(high), 1)
        return low + step * np.array([-1, -0.02, 0, 0.02, 1]), np.array([0, 0, 50, 0, 0]) / step
    quartiles = np.quantile(np.clip(x, low, high), [0.25, 0.75])
    width = max(np.ptp(quartiles) * min(len(x), 8_000) ** -0.2, (high - low) / 300)
    first, last = max(low - 4 * width, x.min()), min(high + 4 * width, x.max())
    if first > last:  # every draw is out of view
        return np.array([low, high]), np.zeros(2)
    counts, edges = np.histogram(x, 400, (first, last))
    step = edges[1] - edges[0]
    reach = min(int(4 * width / step) + 1, 399)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2)
    smooth = np.convolve(np.pad(counts, reach, "symmetric"), kernel / kernel.sum(), "valid") / (len(x) * step)
    at = np.linspace(low, high, 300)
    return at, np.interp(at, edges[:-1] + step / 2, smooth)


def probability_axis(ax: Any, which: str, low: float, high: float) -> None:
    """A log axis of the failure probability that stops where its figures stop meaning anything."""
    axis = getattr(ax, f"{which}axis")
    getattr(ax, f"set_{which}scale")("log")
    low = max(min(low, high / 10), min(formatting.MEANINGLESS, high / 1e3), 1e-300)
    getattr(ax, f"set_{which}lim")(low, high)
    log_axis(axis, low, high)


def colour_of(danger: int) -> str:
    """That of the side which a variable acts like."""
    return SIDES["stress" if danger > 0 else "strength"][0]
