"""An analysis as a picture: its charts, beside a field on the mesh."""

from pathlib import Path
from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from fe_backend.arrays import Array
from fe_backend.elements import quad8
from fe_backend.model import Mesh
from tubesheet.analysis_kinds.interface import AnalysisOutput, Chart

_FORMATS = {"curve": "-", "construction": "--", "points": "o"}
_TOP_QUANTILE = 0.99  # where the colour scale ends: a sharp corner has no finite peak, and must not take it all
_EMPTY_SCALE = 1e-6  # the scale's end for a field that is zero everywhere


def draw_chart(axes: Axes, chart: Chart) -> None:
    """Draw a chart's lines and labels, with a legend if it has several lines."""
    for line in chart.lines:
        axes.plot(line.x, line.y, _FORMATS[line.style], label=line.label, linewidth=2 if line.style == "curve" else 1)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.log_y:
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    if len(chart.lines) > 1:
        axes.legend(fontsize="small")


def draw_contour(axes: Axes, mesh: Mesh, name: str, values: Array) -> PolyCollection:
    """Colour a mesh by `values` (elements, 4 integration points), and return the patches for a colour bar.

    Each point colours its quarter of the element, so nothing is smoothed away. Unless the field is a stress, it is grey
    where it is zero.
    """
    nodes = mesh.nodes[mesh.elements]
    centres = nodes[:, 4:].mean(axis=1) * 2 - nodes[:, :4].mean(axis=1)  # by the quad8's shape functions
    quarters = nodes[:, [[corner, quad8.SIDES[corner, 1], corner, quad8.SIDES[corner - 1, 1]] for corner in range(4)]]
    quarters[:, :, 2] = centres[:, None]
    is_stress = "stress" in name
    top = float(np.quantile(values[values > 0], _TOP_QUANTILE)) if values.max() > 0 else _EMPTY_SCALE
    patches = PolyCollection(
        cast(list[Array], quarters.reshape(-1, 4, 2)),  # one array is much faster than a list
        array=np.ma.masked_where((values <= 0) & (not is_stress), values).ravel(),
        cmap=colormaps["viridis"].with_extremes(bad="#d5dae0"),
        norm=PowerNorm(1.0 if is_stress else 0.5, 0, top),
        linewidths=0,
        antialiased=False,
        rasterized=True,
        in_layout=False,
    )
    axes.add_collection(patches)
    return patches


def _draw_field(figure: Figure, axes: Axes, output: AnalysisOutput) -> None:
    patches = draw_contour(axes, output.mesh, *output.contour)
    axes.set_aspect("equal")
    if output.window:
        axes.set(xlim=output.window[:2], ylim=output.window[2:])
        axes.set(xlabel=output.axis_labels[0], ylabel=output.axis_labels[1])
    else:
        axes.autoscale_view()
    figure.colorbar(patches, ax=axes, label=output.contour[0], extend="max")


def save(output: AnalysisOutput, path: Path) -> None:
    """Write the analysis's charts and its field side by side, in the format of the path's suffix."""
    count = len(output.charts) + 1
    figure = Figure(figsize=(5.2 * count, 4.6), layout="constrained")
    *charts, field = figure.subplots(1, count)
    for axes, chart in zip(charts, output.charts, strict=True):
        draw_chart(axes, chart)
    _draw_field(figure, field, output)
    figure.suptitle(output.title, parse_math=False)
    figure.savefig(path, dpi=110)
