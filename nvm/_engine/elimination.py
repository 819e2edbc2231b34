"""Solve a Markov chain on a grid by removing its states one by one, without subtracting.

Removing state p adds rate(i, p) * stay(p) * rate(p, j) to rate(i, j), where stay(p) is the mean
length of a visit to p. Gaussian elimination would update 1 / stay(p) by subtraction. Grassmann,
Taksar and Heyman sum the rates out of p instead, so nothing cancels. The order of removal only
affects the cost: see docs/solver.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nvm._checks import FloatArray
from nvm._engine.jit import compiled
from nvm._engine.jobs import Report

Cells = NDArray[np.int32]  # on a thin grid much of the time goes on touching new memory

WIDEST_BAND = 64  # wider grids are dissected
LARGEST_LEAF = 80  # cells in a box that is not worth cutting
LIFT = 2.0**20  # keeps a factor from underflowing when its product would not
WORK_PER_CALL = 2 * 10**8  # compiled code cannot hear Ctrl-C, so it returns this often


class Front(NamedTuple):
    """A list of cells, of which the first ``pivots`` are removed, and the rates among them all.

    The rate from the i-th to the j-th is ``matrix[i * stride + j]``, if ``|i - j| <= band``.
    """

    cells: Cells
    pivots: int
    band: int
    stride: int
    matrix: FloatArray


@compiled
def _add_rates(front: Front, place: Cells, rates: FloatArray, width: int) -> None:
    """Enter the chain's own rates between each pivot and the cells after it."""
    cells, pivots, _, stride, matrix = front
    for p in range(pivots):
        for move, step in enumerate((width, -width, 1, -1)):
            neighbour = cells[p] + step
            if 0 <= neighbour < len(place) and place[neighbour] > p:
                matrix[p * stride + place[neighbour]] += rates[move, cells[p]]
                matrix[place[neighbour] * stride + p] += rates[move ^ 1, neighbour]


@compiled
def _add_detours(front: Front, place: Cells, inner: Front) -> None:
    """Enter the rates of going by way of the cells that ``inner`` removed."""
    for i in range(inner.pivots, len(inner.cells)):
        row = place[inner.cells[i]] * front.stride
        for j in range(inner.pivots, len(inner.cells)):
            front.matrix[row + place[inner.cells[j]]] += inner.matrix[i * inner.stride + j]


@compiled
def _reroute(front: Front, leak: FloatArray, source: FloatArray, first: int, last: int) -> None:
    """Lead the moves out of some cells around the pivots, and put stay(i) on the diagonal."""
    cells, pivots, band, stride, matrix = front
    for i in range(first, last):
        out, gained = leak[cells[i]], source[cells[i]]
        for p in range(max(0, i - band), min(i, pivots)):
            if matrix[i * stride + p] > 0:
                share = LIFT * matrix[i * stride + p] * matrix[p * stride + p]
                out += share * leak[cells[p]] / LIFT
                gained += share * (source[cells[p]] / LIFT)
                # Unsigned indices cannot wrap around, which lets the loop be vectorised.
                row, via = np.uint64(i * stride), np.uint64(p * stride)
                for j in range(np.uint64(p + 1), np.uint64(min(len(cells), p + band + 1))):
                    matrix[row + j] += share * (matrix[via + j] / LIFT)
        leak[cells[i]], source[cells[i]] = out, gained
        for k in range(i + 1, min(len(cells), i + band + 1)):
            out += matrix[i * stride + k]
        matrix[i * stride + i] = 1 / out


@compiled
def _restore(x: FloatArray, front: Front, across: int) -> None:
    """Put the pivots back, last first. On entry ``x`` holds their source terms."""
    cells, pivots, band, stride, matrix = front
    for p in range(pivots - 1, -1, -1):
        total = x[cells[p]]
        for j in range(min(len(cells) - 1, p + band), p, -1):
            total += matrix[p * stride + j * across] * x[cells[j]]
        x[cells[p]] = total * matrix[p * (stride + across)]


@compiled
def _pass_on(x: FloatArray, front: Front) -> None:
    """Lead what enters each pivot on to the cells after it."""
    cells, pivots, band, stride, matrix = front
    for p in range(pivots):
        present = x[cells[p]] * matrix[p * stride + p]
        for j in range(np.uint64(p + 1), np.uint64(min(len(cells), p + band + 1))):
            x[np.uint64(cells[j])] += present * matrix[np.uint64(p * stride) + j]


@compiled
def _along_a_line(x: FloatArray, matrix: FloatArray) -> None:
    """`_pass_on` and `_restore` for one column, where a round trip to memory would set the pace."""
    stay, onwards, back, carried = matrix[::3], matrix[1::3], matrix[2::3], 0.0
    for p in range(len(x)):
        x[p] = present = x[p] + carried
        carried = present * (stay[p] * onwards[p])
    for p in range(len(x) - 1, -1, -1):
        x[p] = carried = x[p] * stay[p] + carried * (stay[p] * back[p])


class _Chain:
    """A chain on a grid, and the record of what has been removed from it."""

    def __init__(
        self, rates: FloatArray, leak: FloatArray, source: FloatArray, keep: str, report: Report
    ) -> None:
        self.rates, self.leak, self.source = rates.reshape(4, -1), leak.ravel(), source.ravel()
        self.keep, self.report, self.width, self.done = keep, report, leak.shape[1], 0
        self.grid = np.arange(leak.size, dtype=np.int32).reshape(leak.shape)
        self.place = np.full(leak.size, -1, dtype=np.int32)  # of each cell in the current front
        # Of each front's pivots, the rates out (rows) or in (columns) or both, as ``keep`` says.
        self.rows: list[Front] = []
        self.columns: list[tuple[Front, int]] = []

    def remove(self, cells: Cells, pivots: int, inner: list[Front], band: int) -> Front:
        """Remove the first ``pivots`` cells, after the ``inner`` fronts that they border."""
        size = len(cells)
        stride = min(2 * band, size)
        front = Front(cells, pivots, band, stride, np.zeros(size * (stride + 1)))
        self.place[cells] = np.arange(size, dtype=np.int32)
        _add_rates(front, self.place, self.rates, self.width)
        for earlier in inner:
            _add_detours(front, self.place, earlier)
        self.place[cells] = -1
        rows = 1 + WORK_PER_CALL // band**2
        for first in range(0, size, rows):
            _reroute(front, self.leak, self.source, first, min(size, first + rows))
            self.report((self.done + pivots * first / size) / self.grid.size)
        self.done += pivots
        banded = stride < size  # then rows and columns are interleaved, and stay where they are
        square = front.matrix if banded else front.matrix[: size * size].reshape(size, size)
        if self.keep != "columns":
            self.rows.append(front if banded else front._replace(matrix=square[:pivots].flatten()))
        if self.keep != "rows" and banded:
            self.columns.append((front._replace(stride=1), stride))
        elif self.keep != "rows":
            self.columns.append((front._replace(matrix=square.T[:pivots].flatten()), 1))
        return front

    def dissect(self, top: int, bottom: int, left: int, right: int) -> Front:
        """Remove a box: its two halves first, then the line between them."""
        grid, row, column = self.grid, (top + bottom) // 2, (left + right) // 2
        if (bottom - top) * (right - left) <= LARGEST_LEAF:
            cut, halves = grid[top:bottom, left:right].ravel(), []
        elif bottom - top >= right - left:
            cut = grid[row, left:right]
            halves = [(top, row, left, right), (row + 1, bottom, left, right)]
        else:
            cut = grid[top:bottom, column]
            halves = [(top, bottom, left, column), (top, bottom, column + 1, right)]
        border = (
            grid[max(top - 1, 0) : top, left:right],
            grid[top:bottom, max(left - 1, 0) : left],
            grid[top:bottom, right : right + 1],
            grid[bottom : bottom + 1, left:right],
        )
        cells = np.concatenate((cut, *border), axis=None)
        return self.remove(cells, len(cut), [self.dissect(*half) for half in halves], len(cells))

    def clear_towards(self, row: int, edge: int) -> Front:
        """Remove every row from the ``edge`` of the grid up to ``row``, which stays."""
        width = self.width
        if width > WIDEST_BAND:
            top, bottom = (0, row) if edge < row else (row + 1, edge + 1)
            return self.dissect(top, bottom, 0, width)
        rows = self.grid[: row + 1] if edge < row else np.flipud(self.grid[row:])
        return self.remove(rows.ravel(), rows.size - width, [], width)


def turned(rates: FloatArray) -> FloatArray:
    """The same moves on the transposed grid."""
    next_row, previous_row, next_column, previous_column = rates
    return np.array([next_column.T, previous_column.T, next_row.T, previous_row.T])


def solve(
    rates: FloatArray,
    leak: FloatArray,
    source: FloatArray,
    last: tuple[int, int],
    *,
    forward: bool,
    fold: bool = False,
    report: Report = lambda share: None,
) -> FloatArray:
    """Solve ``(leak - Q) x = source``, or ``x (leak - Q) = source`` if ``forward``.

    ``Q`` is the generator with the four ``rates`` of moving to the next and previous row and
    the next and previous column. ``leak`` and ``source`` have the grid's shape, and may be
    overwritten. The cell ``last`` is removed last; if ``forward``, only it may leak or be a
    source. ``fold`` says that half a turn of the grid changes nothing and ``last`` is central.
    """
    if leak.shape[0] < leak.shape[1]:
        transposed = turned(rates), leak.T, source.T, last[::-1]
        return solve(*transposed, forward=forward, fold=fold, report=report).T
    keep, parts = "columns" if forward else "rows", 2 if fold else 1
    chain = _Chain(rates, leak, source, keep, lambda share: report(parts * share))
    (row, column), grid, x = last, chain.grid, chain.source
    edges = (0,) if fold else (0, len(grid) - 1)
    inner = [chain.clear_towards(row, edge) for edge in edges if edge != row]
    cells = np.roll(grid[row], -column - 1)  # ends on the last cell
    if fold:  # a move to a cell of the second half is a move to its mirror image
        cells = cells[2 * cells < grid.size]
        mirror_images = grid.size - 1 - cells
        chain.place[mirror_images] = np.arange(len(cells))
    chain.remove(cells, len(cells), inner, len(cells))
    removed = chain.columns or [(front, 1) for front in chain.rows]
    _restore(x, *removed.pop())
    if fold:
        x[mirror_images] = x[cells]
    while removed:
        _restore(x, *removed.pop())
    if fold:
        first_half = x[: grid.size // 2]
        x[grid.size - len(first_half) :] = first_half[::-1]
    return x.reshape(grid.shape)


def resolvent(
    rates: FloatArray, leak: FloatArray, report: Report
) -> Callable[[FloatArray], FloatArray]:
    """The function from any ``b`` to the ``x`` with ``x (leak - Q) = b``, both flattened."""
    if leak.shape[0] < leak.shape[1]:
        transposed = resolvent(turned(rates), leak.T, report)
        return lambda b: transposed(b.reshape(leak.shape).T).reshape(leak.T.shape).T.ravel()
    chain = _Chain(rates, leak, np.zeros(leak.shape), "both", report)
    if chain.width > WIDEST_BAND:
        chain.dissect(0, len(leak), 0, chain.width)
    else:
        chain.remove(chain.grid.ravel(), leak.size, [], chain.width)

    def solution(b: FloatArray) -> FloatArray:
        x = b.flatten()
        if chain.width == 1 and len(x) > LARGEST_LEAF:
            _along_a_line(x, chain.rows[0].matrix)
            return x
        for front in chain.rows:
            _pass_on(x, front)
        for front, across in reversed(chain.columns):
            _restore(x, front, across)
        return x

    return solution
