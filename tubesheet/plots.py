"""An analysis as a picture: its charts, beside a field on the mesh."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from fe_backend import element
from tubesheet.analysis_job import Chart, Product

_FORMATS = {"curve": "-", "construction": "--", "points": "o"}


def _draw_chart(axes: Axes, chart: Chart) -> None:
    for line in chart.lines:
        axes.plot(line.x, line.y, _FORMATS[line.style], label=line.label, linewidth=2 if line.style == "curve" else 1)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.log_y:
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    if len(chart.lines) > 1:
        axes.legend(fontsize="small")


def _draw_field(figure: Figure, axes: Axes, product: Product) -> None:
    """Each integration point colours its quarter of the element, so nothing is smoothed away."""
    name, values = product.contour
    nodes = product.mesh.nodes[product.mesh.elements]
    centres = nodes[:, 4:].mean(axis=1) * 2 - nodes[:, :4].mean(axis=1)
    quarters = nodes[
        :, [[corner, element.SIDES[corner, 1], corner, element.SIDES[corner - 1, 1]] for corner in range(4)]
    ]
    quarters[:, :, 2] = centres[:, None]
    scale = PowerNorm(1.0 if "stress" in name else 0.5, 0, values.max() or 1e-6)
    patches = PolyCollection(
        list(quarters.reshape(-1, 4, 2)),
        array=values.ravel(),
        cmap="viridis",
        norm=scale,
        edgecolors="face",
        linewidths=0.2,
    )
    axes.add_collection(patches)
    axes.set_aspect("equal")
    if product.window:
        axes.set(xlim=product.window[:2], ylim=product.window[2:])
        axes.set(xlabel=product.axis_labels[0], ylabel=product.axis_labels[1])
    else:
        axes.autoscale_view()
    figure.colorbar(patches, ax=axes, label=name)


def save(product: Product, path: Path) -> None:
    count = len(product.charts) + 1
    figure = Figure(figsize=(5.2 * count, 4.6), layout="constrained")
    *charts, field = figure.subplots(1, count)
    for axes, chart in zip(charts, product.charts, strict=True):
        _draw_chart(axes, chart)
    _draw_field(figure, field, product)
    figure.suptitle(product.title, parse_math=False)
    figure.savefig(path, dpi=110)
