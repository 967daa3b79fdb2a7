"""What every report shares: one HTML file that needs no network, and opens with the answer and the verdicts."""

import base64
import io
import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import registry
from ..checks.verdict import Verdict, decide
from ..families.derived import Fixed
from ..inference import stack
from ..io import files
from ..result import influence
from ..result.result import Result
from ..samples import Peaks
from ..support import formatting
from ..support.progress import progress
from . import (
    answer,
    condition_plots,
    listing,
    peak_plots,
    posterior_plots,
    printing,
    service_plots,
    style,
    variable_plots,
)
from .condition_plots import CaptionedPlot


def write(
    template: str,
    fit: Result,
    path: files.FilePath,
    *,
    title: str | None,
    unit: str | None,
    target: float | None,
    prob: float,
    plots: Mapping[str, Callable[[], Any]],
    **content: Any,
) -> Path:
    import jinja2

    # Whether R has a posterior to show.
    sampled = bool(fit.sources) and fit.limit_state.has_reliability and not fit.why_no_posterior
    verdict = None if target is None else decide(fit, target, prob)
    extra = {} if fit.why_no_posterior else _figures(fit, verdict, prob, unit)
    first = {"posterior": partial(posterior_plots.posterior, fit, prob, None, None)} if sampled else {}
    plots, images = {**first, **{name: each.draw for name, each in extra.items()}, **plots}, {}
    with progress(len(plots), "Drawing the report") as advance:
        for name, plot in plots.items():
            images[name] = _png(plot)
            advance(1)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_ss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"figure": _figure, "share": formatting.share}
    html = environment.get_template(template).render(
        title="Stress-strength reliability" if title is None else str(title),
        unit=None if unit is None else str(unit),
        level=formatting.percent(prob),
        event=fit.limit_state.event if fit.limit_state.has_reliability else None,
        stated=answer.stated(fit.frame),
        answer=answer.of(fit, prob) if sampled else None,
        verdict=verdict,
        checks=registry.run(fit, prob),
        not_checked=printing.not_checked(fit, prob),
        notes=printing.notes(fit, prob),
        samples=listing.of_result(fit),
        images=images,
        captions={name: each.caption for name, each in extra.items()},
        settings=fit.settings,
        rendered_with=stack.versions(),
        **content,
    )
    return files.write_text(path, html)


def _figures(fit: Result, verdict: Verdict | None, prob: float, unit: str | None) -> dict[str, CaptionedPlot]:
    """Those that only some results have, by a name of their own."""
    state, target = fit.limit_state, None if verdict is None else verdict.R
    found = condition_plots.figures(fit, prob) if state.has_reliability else {}
    if verdict is not None and not math.isnan(verdict.load_factor):
        caption = "R against a factor on the stress. The target is met where the bound is on its safe side."
        found["load_factor"] = CaptionedPlot(caption, partial(service_plots.load_factor, fit, target, prob, None, None))
    sides = fit.frame.as_two_sides()
    stress_is_fixed = sides and isinstance(sides.known.get("stress", [None])[0], Fixed)
    if state.has_reliability and state.service.loads >= 2 and not stress_is_fixed:
        draw = partial(service_plots.loads, fit, math.ceil(state.service.loads), target, prob, None, None, "stress")
        found["loads"] = CaptionedPlot("R against the number of loads, up to the number stated.", draw)
    if not fit.spec.has_sides and influence.can_be_split(fit):
        caption = "The variable with the most doubt is the one to test next."
        found["influence"] = CaptionedPlot(caption, partial(variable_plots.influence, fit, None, None))
    for i, name in enumerate(peak_plots.with_peaks(fit)):
        caption = "The load that is exceeded once in so many periods. The peaks should lie within the band."
        found[f"levels_{i}"] = CaptionedPlot(
            caption, partial(peak_plots.return_levels, fit, name, prob, unit, None, None)
        )
        if isinstance(fit.samples[name], Peaks) and state.has_reliability:
            caption = "The same analysis at higher thresholds. If the threshold is high enough, the median stays level."
            draw = partial(peak_plots.threshold, fit, name, prob, unit, None, None)
            found[f"threshold_{i}"] = CaptionedPlot(caption, draw)
    if fit.frame.knowledge:
        caption = "The scatter before and after the test. If the data alone lie far from the knowledge, doubt it."
        found["knowledge"] = CaptionedPlot(caption, partial(variable_plots.knowledge, fit, None))
    return found


def _png(draw: Callable[[], Any]) -> str:
    from matplotlib import image, pyplot
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    # The page looks the same whatever style the analyst has set. Titles stay put, as placing them is slow.
    with style.styled(["default", {"axes.titley": 1.0}]), pyplot.ioff():
        figure = np.ravel(draw())[0].figure
        pyplot.close(figure)
        canvas = FigureCanvasAgg(figure)
        figure.set_dpi(130)
        canvas.draw()  # once, where `savefig` would draw a second time
    buffer, pixels = io.BytesIO(), np.asarray(canvas.buffer_rgba())
    unsigned: dict[str, Any] = {"Software": None}  # matplotlib would add its web address
    image.imsave(buffer, pixels, format="png", metadata=unsigned, pil_kwargs={"compress_level": 4})
    return base64.b64encode(buffer.getvalue()).decode()


def _figure(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:#.{digits}g}"
