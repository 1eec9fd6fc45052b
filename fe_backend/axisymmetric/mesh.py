"""The mesh of sheet, shell and channel: a grid of lines, bent locally onto the grooves or fillets.

y is zero at the sheet's mid-plane and rises towards the channel. No element count depends on the sheet's
thickness, so results vary smoothly with it.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from exchanger.case import Gasket, Tubes
from exchanger.dimensions import Cylinder, Dimensions
from exchanger.errors import CaseError
from exchanger.layout import field_radius
from exchanger.materials import Part
from fe_backend import element
from fe_backend.element import Array, Indices
from fe_backend.grid import BOTTOM, LEFT, RIGHT, TOP, Grid, graded, join, make_grid
from fe_backend.model import Mesh

MOST_ELEMENTS = 100_000

_FIELD_COLUMNS = 22

# In decay lengths. The end of a shorter channel would add more than 1 % to its burst pressure.
_CHANNEL_LENGTH = 12

# Lines from the two faces that are closer than this share of the thinner wall become one.
_SAME_LINE = 2e-3


@dataclass(frozen=True)
class Density:
    """Of the mesh before its refinement."""

    arc_elements: int = 3
    """On each eighth of a circle."""
    growth: float = 0.45
    """Of an element's size, per unit distance from the nearest corner."""
    wall_rows: tuple[int, int, int] = (5, 4, 3)
    """Near the sheet, beyond that, and far from it."""
    sheet_rows: int = 4
    """In each half of the sheet, beside any that a groove takes."""
    coarseness: float = 1.0
    """On the size of the elements at corners and across walls."""


@dataclass(frozen=True)
class End:
    """The shell or the channel, with the face of the sheet that it stands on."""

    part: Part
    sign: int
    cylinder: Cylinder
    length: float
    gasket: Gasket | None = None
    """With one, the cylinder is not joined to the sheet, and is not meshed."""

    @property
    def wetted_radius(self) -> float:
        return self.gasket.diameter / 2 if self.gasket else self.cylinder.inner_radius

    @property
    def fluid(self) -> str:
        """The name of its wetted surface."""
        return "tube side" if self.sign > 0 else "shell side"


@dataclass(frozen=True, eq=False)
class ExchangerMesh:
    """Surfaces: "tube side", "shell side", "<part> end" or "<part> gasket", and "<fluid> arc" on a groove or fillet."""

    mesh: Mesh
    grid: Grid
    """As drawn before it was bent."""
    radii: Array
    heights: Array
    dimensions: Dimensions
    ends: tuple[End, End]
    field_columns: int
    sheet_rows: range
    refinement: int

    @property
    def walls(self) -> list[End]:
        """The ends that are integral with the sheet."""
        return [end for end in self.ends if not end.gasket]

    def column_at(self, radius: float) -> int:
        """The number of the nearest vertical line."""
        return int(np.abs(self.radii - radius).argmin())

    def node_at(self, radius: float, height: float) -> int:
        return int(np.linalg.norm(self.grid.nodes - [radius, height], axis=1).argmin())

    def wall(self, end: End) -> Indices:
        """A cylinder's elements by (row from the sheet outwards, column from the bore outwards)."""
        rows = (
            self.grid.cells[:, self.sheet_rows.stop :] if end.sign > 0 else self.grid.cells[:, : self.sheet_rows.start]
        )
        return rows[rows[:, 0] >= 0].T[:: end.sign]

    @property
    def sheet(self) -> Indices:
        """The sheet's elements by (column, row); -1 in a groove."""
        return self.grid.cells[:, self.sheet_rows.start : self.sheet_rows.stop]

    @property
    def perforated(self) -> Indices:
        return self.sheet[: self.field_columns]


def _corner_size(end: End, size: Dimensions, pitch: float, density: Density) -> float:
    arc = size.groove_radius or size.fillet_radius
    return min(
        density.coarseness * min(end.cylinder.thickness, pitch) / 4, arc / density.arc_elements if arc else math.inf
    )


def _rim_lines(
    inner: float, ends: tuple[End, End], size: Dimensions, pitch: float, refinement: int, density: Density
) -> Array:
    """Lines from the edge of the tube field outwards, through every corner of either face."""
    groove, fillet = size.groove_radius, size.fillet_radius
    breaks = [inner]
    sources = [(inner, inner, density.coarseness * pitch / 4)]  # from, to, element size
    if size.edge_radius:
        breaks.append(size.edge_radius)
    for end in ends:
        if end.gasket:
            inside, outside = (end.wetted_radius + sign * end.gasket.width / 2 for sign in (-1, 1))
            breaks += [inside, end.wetted_radius, outside]
            sources.append((inside, outside, density.coarseness * min(end.gasket.width, pitch) / 2))
            continue
        bore, outside = end.cylinder.inner_radius, end.cylinder.outer_radius
        lip, small = bore - (2 * groove or fillet), _corner_size(end, size, pitch, density)
        breaks += [lip, bore - groove, bore, outside]
        sources += [(bore, bore, small), (outside, outside, max(small, end.cylinder.thickness / 4))]
        sources += [(bore, outside, density.coarseness * end.cylinder.thickness / 3)]
        if groove or fillet:
            sources.append((lip, bore, (groove or fillet) / density.arc_elements))
    breaks.sort()
    tolerance = _SAME_LINE * min(groove or fillet or math.inf, *(end.cylinder.thickness for end in ends))
    breaks = [inner, *(b for a, b in itertools.pairwise(breaks) if b - a > tolerance)]

    segments = []
    for start, stop in itertools.pairwise(breaks):
        samples = np.linspace(start, stop, 201)
        middles = (samples[1:] + samples[:-1]) / 2
        sizes = np.min([s + density.growth * np.abs(middles - np.clip(middles, a, b)) for a, b, s in sources], axis=0)
        wanted = np.append(0, np.cumsum(np.diff(samples) / sizes))
        count = max(1, math.ceil(wanted[-1] - 0.25)) * refinement
        segments.append(np.interp(np.linspace(0, wanted[-1], count + 1), wanted, samples))
    return join(*segments)


def near_length(end: End, size: Dimensions) -> float:
    """The zone of local membrane stress, past any fillet: one decay length, unless the shell is short."""
    band = size.band_length if end.part == "shell" and size.band else math.inf
    return min(end.cylinder.decay_length, (end.length - size.fillet_radius) / 6, (band - size.fillet_radius) / 2)


def _band_lines(start: float, size: Dimensions, refinement: int, density: Density) -> Array:
    """From `start` to the shell's end, finest at the taper."""
    face, decay = size.thickness / 2, size.shell.decay_length
    top, foot, last = (face + each for each in (size.band_length, size.taper_end, size.shell_length))
    middle, settled = (start + top) / 2, min(foot + 4 * decay, (foot + last) / 2)
    near, _, far = density.wall_rows
    return join(
        graded(start, middle, far, decay / 2, refinement),
        graded(top, middle, far, decay / 3, refinement)[::-1],
        np.linspace(top, foot, 2 * refinement + 1),
        graded(foot, settled, near + 1, decay / 6, refinement),
        graded(settled, last, far, 1.5 * decay, refinement),
    )


def _half_lines(end: End, size: Dimensions, pitch: float, refinement: int, density: Density) -> tuple[Array, Array]:
    """Distances from the mid-plane: to the face, and on from there to the end of the cylinder."""
    face, groove, fillet = size.thickness / 2, size.groove_radius, size.fillet_radius
    if end.gasket:
        return graded(face, 0, density.sheet_rows, density.coarseness * pitch / 4, refinement)[::-1], np.array([face])
    small, near = _corner_size(end, size, pitch, density), near_length(end, size)
    arc = np.linspace(0, 1, density.arc_elements * refinement + 1)
    if groove:
        # Fine at the root for its peak stress, and at the mid-plane for the elastic core of a hinge.
        root = face - groove
        upper = graded(root, root / 2, density.sheet_rows // 2, groove / density.arc_elements / 2, refinement)
        sheet = join(
            face - groove * arc, upper, graded(0, root / 2, density.sheet_rows // 2, root / 6, refinement)[::-1]
        )
    else:
        sheet = graded(face, 0, density.sheet_rows, small, refinement)
    toe = face + fillet
    wall = join(
        face + fillet * arc if fillet else np.array([face]),
        graded(toe, toe + near, density.wall_rows[0], small, refinement),
    )
    if end.part == "shell" and size.band:
        return sheet[::-1], join(wall, _band_lines(toe + near, size, refinement, density))
    return sheet[::-1], join(
        wall,
        graded(toe + near, toe + 4 * near, density.wall_rows[1], near / 2, refinement),
        graded(toe + 4 * near, face + end.length, density.wall_rows[2], 1.5 * near, refinement),
    )


def _taper(drawn: Array, size: Dimensions, band: Cylinder) -> Array:
    """How far each node moves as the shell, drawn as thick as its band, thins beyond that."""
    share = np.interp(-drawn[:, 1] - size.thickness / 2, [size.band_length, size.taper_end], [0, 1])
    return np.outer(share * (drawn[:, 0] - band.inner_radius) * (size.shell.thickness / band.thickness - 1), [1, 0])


def _bend(drawn: Array, end: End, size: Dimensions, inner: float) -> Array:
    """How far each node moves as the square notch or corner at this end becomes an arc.

    A node follows the nearest point of the outline, less and less with distance. Metal is only ever added, so
    elements are stretched and none can turn over.
    """
    groove, fillet, wall = size.groove_radius, size.fillet_radius, end.cylinder.thickness
    radius = groove or fillet
    centre = np.array([end.cylinder.inner_radius - radius, size.thickness / 2 + fillet])
    x, y = (drawn * [1, end.sign] - centre).T
    near_x, near_y = np.clip(x, -groove, radius), np.clip(y, -radius, 0)
    on_side = np.abs(near_x) >= -near_y
    angle = np.where(on_side, np.sign(near_x) * (2 + near_y / radius), near_x / radius) * np.pi / 4
    shift = radius * np.column_stack([np.sin(angle), -np.cos(angle)]) - np.column_stack([near_x, near_y])
    reach_x = np.where(x > 0, min(radius, wall), min(radius, centre[0] - groove - inner))
    reach_y = min(radius, size.thickness / 2 - groove)
    weight = np.maximum(1 - np.abs(x - near_x) / reach_x, 0) * np.maximum(1 - np.abs(y - near_y) / reach_y, 0)
    return shift * weight[:, None] * [1, end.sign]


def _with_line(lines: Array, height: float) -> Array:
    """Lines that rise from zero, with one at this height unless one is there already, within a hundredth."""
    if height <= 0 or np.abs(lines - height).min() < 0.01 * lines[-1]:
        return lines
    return np.sort(np.append(lines, height))


def lip_radius(size: Dimensions) -> float:
    """Where the flat, free faces end."""
    arc, sides = 2 * size.groove_radius or size.fillet_radius, _ends(size)
    return min(each.wetted_radius - (each.gasket.width / 2 if each.gasket else arc) for each in sides)


def _ends(size: Dimensions) -> tuple[End, End]:
    channel_length = size.fillet_radius + _CHANNEL_LENGTH * size.channel.decay_length
    return (
        End("shell", -1, size.band or size.shell, size.shell_length, size.shell_gasket),
        End("channel", 1, size.channel, channel_length, size.channel_gasket),
    )


def make_mesh(
    tubes: Tubes,
    size: Dimensions,
    refinement: int = 1,
    *,
    density: Density = Density(),
    field_edge: float | None = None,
    line_at: float = 0.0,
) -> ExchangerMesh:
    """`field_edge` replaces the tube field's radius, and `line_at` asks for a line through the sheet at that height."""
    groove, fillet, face = size.groove_radius, size.fillet_radius, size.thickness / 2
    ends = _ends(size)
    inner = min(field_edge or field_radius(tubes), lip_radius(size) - tubes.pitch / 20)
    field = graded(inner, 0, _FIELD_COLUMNS, min(size.thickness, tubes.pitch) / 10, refinement)[::-1]
    field[0] = 0.0
    radii = join(field, _rim_lines(inner, ends, size, tubes.pitch, refinement, density))
    (lower, shell), (upper, channel) = (_half_lines(end, size, tubes.pitch, refinement, density) for end in ends)
    lower, upper = _with_line(lower, -line_at), _with_line(upper, line_at)
    heights = join(-shell[::-1], -lower[::-1], upper, channel)

    r, y = np.meshgrid((radii[1:] + radii[:-1]) / 2, (heights[1:] + heights[:-1]) / 2, indexing="ij")
    filled = np.abs(y) < face
    for end in (each for each in ends if not each.gasket):
        bore = end.cylinder.inner_radius
        filled |= (end.sign * y > face) & (bore < r) & (r < end.cylinder.outer_radius)
        filled &= ~((end.sign * y > face - groove) & (bore - 2 * groove < r) & (r < bore))
    if filled.sum() > MOST_ELEMENTS:
        raise CaseError(
            f"the mesh would have {filled.sum()} elements, and the limit is {MOST_ELEMENTS}; refine it less"
        )
    grid = make_grid(radii, heights, filled)

    sides = np.vstack([grid.boundary(side) for side in (BOTTOM, RIGHT, TOP, LEFT)])
    middles = grid.elements[sides[:, 0], 4 + sides[:, 1]]
    r, y = grid.nodes[middles].T
    nodes, surfaces = grid.nodes.copy(), {}
    on_arc = np.zeros(len(sides), dtype=bool)
    for end, extreme in zip(ends, (heights[0], heights[-1]), strict=True):
        bore = radii[np.abs(radii - end.wetted_radius).argmin()]
        wetted = (end.sign * y > 0) & (r > 0) & (r <= bore)
        surfaces[end.fluid] = sides[wetted]
        if end.gasket:
            surfaces[f"{end.part} gasket"] = sides[(y == extreme) & (np.abs(r - bore) < end.gasket.width / 2)]
            continue
        surfaces[f"{end.part} end"] = sides[y == extreme]
        if groove or fillet:
            near_bore = r > bore - (2 * groove * (1 + 2 * _SAME_LINE) or fillet)
            arc = wetted & near_bore & (np.abs(y) < face + fillet - 1e-9)
            surfaces[f"{end.fluid} arc"] = sides[arc]
            on_arc |= arc
            nodes += _bend(grid.nodes, end, size, inner)
    if size.band:
        nodes += _taper(grid.nodes, size, size.band)
    curved = nodes[middles[on_arc]]
    triples = grid.elements[:, element.SIDES]
    nodes[triples[..., 1]] = (nodes[triples[..., 0]] + nodes[triples[..., 2]]) / 2
    nodes[middles[on_arc]] = curved

    first_row = len(shell) - 1
    sheet_rows = range(first_row, first_row + len(lower) + len(upper) - 2)
    mesh = Mesh(nodes, grid.elements, surfaces)
    return ExchangerMesh(mesh, grid, radii, heights, size, ends, len(field) - 1, sheet_rows, refinement)
