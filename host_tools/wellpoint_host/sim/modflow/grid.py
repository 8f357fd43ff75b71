"""A layered site cut into cells. Depths are below the header, and x runs along the wellpoints.

A site is the same on both sides of its middle, so a quarter of it is enough. With a river on one
side, it takes a half.
"""

from bisect import bisect, bisect_left
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

from wellpoint_host.errors import UserError
from wellpoint_host.sim.site import Ground, Layer

FILTER_LENGTH_M = 1.0
# The cells widen with distance, because the water table is steepest beside the wellpoints.
_ACROSS_M = 0.7
_ALONG_M = 4.0
_GROWTH = 2.3
_THICKEST_M = 2.5  # above the filters, where the water table moves
_THINNEST_M = 0.05  # a sliver would only slow the solver
_DEEP_GROWTH = 3  # below the filters, each slice is this many times thicker than the last

Cell = tuple[int, int, int]  # slice, row and column


@dataclass(frozen=True)
class Slice:
    top_m: float
    bottom_m: float
    layer: Layer


class Grid:
    """`x_m` and `y_m` are the cells' edges. The site holds `copies` of the part that is modelled.

    `filters` has each cell with wellpoints in it, and their length there times their height.
    """

    def __init__(self, ground: Ground, filter_m: float) -> None:
        self.ground = ground
        self.slices = _slices(ground.layers, filter_m)
        ring = ground.layout == "ring"
        self._side_m = ground.width_m / 2 if ring else 0.0
        end_m = (ground.header_m / 2 - ground.width_m if ring else ground.header_m) / 2
        self.x_m = _edges(end_m, ground.boundary_m, _ACROSS_M if ring else _ALONG_M, ring)
        self.y_m = _edges(self._side_m, ground.boundary_m, _ACROSS_M, True)
        self.copies = 2 if ground.river_m else 4
        if ground.river_m:
            to_river_m = _edges(self._side_m, ground.river_m, _ACROSS_M, True)
            self.y_m = [-y_m for y_m in to_river_m[:0:-1]] + self.y_m[1:]
        self.filters = self._filters(self._wellpoints(end_m), filter_m)

    def number(self, cell: Cell) -> int:
        """Its place in MODFLOW's list of heads."""
        return (cell[0] * (len(self.y_m) - 1) + cell[1]) * (len(self.x_m) - 1) + cell[2]

    def well(self, distance_m: float) -> dict[Cell, float]:
        """The cells that an observation well lies between, with the share of each in its level."""
        y_m = self._side_m + (-distance_m if distance_m <= self._side_m else distance_m)
        middles_m = [(near + far) / 2 for near, far in pairwise(self.y_m)]
        row = min(max(bisect(middles_m, y_m), 1), len(middles_m) - 1)
        share = (y_m - middles_m[row - 1]) / (middles_m[row] - middles_m[row - 1])
        share = min(max(share, 0.0), 1.0)
        depth = bisect_left([cut.bottom_m for cut in self.slices], self.ground.screen_m)
        return {(depth, row - 1, 0): 1 - share, (depth, row, 0): share}

    def rim(self) -> list[tuple[Cell, float]]:
        """The outer cells that hold water, with each one's conductance to the edge in m²/day."""
        widths_x, widths_y = _widths(self.x_m), _widths(self.y_m)
        last_row, last_column = len(widths_y) - 1, len(widths_x) - 1
        faces = [(row, last_column, y_m / widths_x[-1]) for row, y_m in enumerate(widths_y)]
        for row in (0, last_row) if self.ground.river_m else (last_row,):
            faces += [(row, column, x_m / widths_y[row]) for column, x_m in enumerate(widths_x)]
        return [
            ((depth, row, column), 2 * shape * cut.layer.conductivity_m_day * wet_m)
            for depth, cut in enumerate(self.slices)
            if (wet_m := cut.bottom_m - max(cut.top_m, self.ground.water_depth_m)) > 0
            for row, column, shape in faces
        ]

    def _wellpoints(self, end_m: float) -> dict[tuple[int, int], float]:
        """The length of header in each row and column."""
        side_m, lengths_m = self._side_m, {}
        sides_m = {side_m, -side_m} if self.ground.river_m else {side_m}
        share = 1 / 2 if self.y_m[0] == side_m else 1  # the mirror takes the other half
        for row in (bisect(self.y_m, y_m) - 1 for y_m in sides_m):
            for column, length_m in _overlaps(self.x_m, 0, end_m).items():
                lengths_m[row, column] = share * length_m
        column = bisect(self.x_m, end_m) - 1
        for row, length_m in _overlaps(self.y_m, -side_m, side_m).items():
            lengths_m[row, column] = lengths_m.get((row, column), 0) + length_m
        return lengths_m

    def _filters(
        self, lengths_m: dict[tuple[int, int], float], filter_m: float
    ) -> dict[Cell, float]:
        edges_m = [0.0, *(cut.bottom_m for cut in self.slices)]
        heights_m = _overlaps(edges_m, filter_m, filter_m + FILTER_LENGTH_M)
        return {
            (depth, *place): length_m * height_m
            for depth, height_m in heights_m.items()
            for place, length_m in lengths_m.items()
        }


def _widths(edges_m: list[float]) -> list[float]:
    return [far - near for near, far in pairwise(edges_m)]


def _overlaps(edges_m: list[float], from_m: float, to_m: float) -> dict[int, float]:
    """How much of a stretch lies in each cell that it crosses."""
    lengths_m = (min(far, to_m) - max(near, from_m) for near, far in pairwise(edges_m))
    return {index: length_m for index, length_m in enumerate(lengths_m) if length_m > 0}


def _spread(length_m: float, first_m: float, growth: float = _GROWTH) -> list[float]:
    """The far edges of cells that begin about `first_m` wide, grow, and just fill a length."""
    edges_m = [first_m]
    while edges_m[-1] < length_m:
        edges_m.append(edges_m[-1] * growth + first_m)
    return [edge_m * length_m / edges_m[-1] for edge_m in edges_m]


def _edges(line_m: float, beyond_m: float, first_m: float, centred: bool) -> list[float]:
    """From the middle of the site, finest at `line_m`. If `centred`, a cell straddles that."""
    half_m = first_m / 2 * centred
    inner_m, outer_m = line_m - half_m, line_m + half_m
    edges_m = {0.0, outer_m, *(outer_m + m for m in _spread(beyond_m - half_m, first_m))}
    if inner_m > 0:
        edges_m |= {inner_m, *(inner_m - m for m in _spread(inner_m, first_m)[:-1])}
    return sorted(edges_m)


def _slices(layers: tuple[Layer, ...], filter_m: float) -> list[Slice]:
    """The layers, cut at the filters and wherever they are too thick."""
    if layers[-1].bottom_m <= filter_m:
        raise UserError(
            f"the site's layers end at {layers[-1].bottom_m:g} m, and the station's filters begin "
            f"at {filter_m:g} m. Add the layer that the filters stand in."
        )
    tips_m, slices, top_m = filter_m + FILTER_LENGTH_M, [], 0.0
    for layer in layers:
        cuts_m = [m for m in (filter_m, tips_m) if m - top_m > _THINNEST_M]
        cuts_m = [m for m in cuts_m if layer.bottom_m - m > _THINNEST_M]
        for upper_m, lower_m in pairwise([top_m, *cuts_m, layer.bottom_m]):
            count = ceil((lower_m - upper_m) / _THICKEST_M)
            edges_m = [(lower_m - upper_m) * (n + 1) / count for n in range(count)]
            if lower_m > tips_m:
                edges_m = _spread(lower_m - upper_m, _THICKEST_M, _DEEP_GROWTH)
            slices += [Slice(upper_m + a, upper_m + b, layer) for a, b in pairwise([0, *edges_m])]
        top_m = layer.bottom_m
    return slices
