"""Names for regions and borders, put where they cover no line, no other name and not the present point."""

import textwrap

import numpy as np

from coevo.arrays import Array
from coevo_app.figures import style
from coevo_app.figures.placing import room_for, roomiest
from coevo_app.figures.style import Trace

#: Columns and rows of the grid that names are placed on.
RASTER = (101, 61)
#: In its cells, on the smallest plot: the height of a line of text, and the rows and columns of the mark.
_LINE, _MARK = 6, (9, 7)
#: The same for the width of a letter, in bold and in small type.
_BOLD_LETTER, _SMALL_LETTER = 2.1, 1.7


def _grown(cells: Array, rows: int, columns: int) -> Array:
    """The cells on which a box of this size would touch one of `cells`."""
    return ~room_for(np.pad(~cells, ((rows, rows), (columns, columns)), constant_values=True), rows, columns)[
        rows:-rows, columns:-columns
    ]


class Lettering:
    """The plot as a raster of the `x` and `y` values, with the cells that are `taken`."""

    def __init__(self, x: Array, y: Array, curves: list[Array], here: tuple[float, float]) -> None:
        self.x, self.y = x, y
        self.taken, self.written = self.cells(curves), np.zeros((len(y), len(x)), bool)
        self.mark = _grown(self.cells([np.array([here])]), *_MARK)

    def cells(self, curves: list[Array]) -> Array:
        """The cells that curves pass through."""
        touched = np.zeros((len(self.y), len(self.x)), bool)
        for curve in curves:
            column, row = (
                np.interp(v, a, np.arange(len(a))) for v, a in zip(curve.T, (self.x, self.y), strict=True)
            )
            along = np.r_[0, np.cumsum(np.hypot(np.diff(column), np.diff(row)))]
            steps = np.arange(0, np.nan_to_num(along[-1]) + 0.5, 0.5)
            touched[
                tuple(np.nan_to_num(np.interp(steps, along, v)).round().astype(int) for v in (row, column))
            ] = True
        return touched

    def region(self, inside: Array, words: str) -> Trace | None:
        """Where the region is roomiest: on one line if that fits, else on more."""
        for parts in (1, 2, 3):
            width = len(words) // parts + 4 * (parts > 1)
            lines = textwrap.wrap(words, width, break_long_words=False)
            size = _LINE * len(lines), int(_BOLD_LETTER * max(map(len, lines)))
            if spot := self._place(room_for(inside & ~self.taken, *size), size):
                rows = spot[0] + _LINE * (len(lines) - 1) // 2 - _LINE * np.arange(len(lines))
                texts = [f"<b>{style.plain(line)}</b>" for line in lines]
                return style.labels([self.x[spot[1]]] * len(lines), self.y[rows], texts)
        return None

    def border(self, curves: list[Array], others: list[Array], words: str) -> Trace | None:
        """Right beside its curve, and clear of the `others`."""
        size = _LINE - 1, int(_SMALL_LETTER * len(words))
        beside = _grown(self.cells(curves), size[0] + 2, size[1] + 2)
        beside &= ~_grown(self.cells(others), size[0] + 6, size[1] + 6)
        spot = self._place(room_for(~self.taken, *size) & beside, size)
        return spot and style.labels([self.x[spot[1]]], [self.y[spot[0]]], [words], size=11)

    def _place(self, room: Array, size: tuple[int, int]) -> tuple[int, int] | None:
        """A name keeps its usual place for as long as the mark lets it."""
        clear = room & ~_grown(self.mark, *size)
        for allowed in (room, clear) if clear.any() else ():
            cells = roomiest(allowed)[1]
            row, column = cells[len(cells) // 2].tolist()
            if clear[row, column]:
                (up, across) = (side // 2 for side in size)
                self.written[row - up : row + up + 1, column - across : column + across + 1] = True
                self.taken |= self.written
                return row, column
        return None
