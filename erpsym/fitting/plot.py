"""A picture of a fit: the data, the curves and the residuals."""

import io
from pathlib import Path

import numpy as np

from erpsym.base.files import write_atomically
from erpsym.base.names import require_extra, require_known
from erpsym.fitting.estimate import Data
from erpsym.fitting.results import FitResult


def image_format(path: str) -> str:
    require_extra("matplotlib.figure", "plot")
    return require_known("plot format", Path(path).suffix[1:].lower(), ("png", "pdf", "svg", "jpg"))


def save_plot(path: str, data: Data, result: FitResult, time_label: str, signal_label: str) -> Path:
    figure = require_extra("matplotlib.figure", "plot").Figure(
        figsize=(8, 5.6), layout="constrained"
    )
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    style = {
        "fmt": ".",
        "markersize": 4,
        "color": "#555555",
        "elinewidth": 0.6,
        "alpha": 0.7,
        "zorder": 1,
    }
    top.errorbar(data.t, data.signal, data.error, label="data", **style)
    smooth = np.union1d(np.linspace(data.t[0], data.t[-1], 4000), data.t[:4000])
    for place, each in enumerate(result.ranking or [result]):
        behind = f", ΔAIC = {each.aic - result.aic:.1f}" if place else ""
        line = (
            {"linewidth": 0.7, "alpha": 0.7, "zorder": 2}
            if place
            else {"linewidth": 1.5, "zorder": 3}
        )
        top.plot(smooth, each.predict(smooth), label=each.model + behind, **line)
    bottom.errorbar(data.t, data.signal - result.predict(data.t), data.error, **style)
    bottom.axhline(0, linewidth=1)
    # Column names are the user's text, never mathematics.
    top.set_ylabel(signal_label, parse_math=False)
    bottom.set_xlabel(time_label, parse_math=False)
    bottom.set_ylabel("residual")
    top.set_title(f"{result.model} fit, rms {result.rms:.3g}")
    top.legend(loc="upper right", fontsize="small")
    image = io.BytesIO()
    figure.savefig(image, format=image_format(path), dpi=130)
    return write_atomically(path, image.getvalue())
