"""Find ``P exp(Q t)`` for a chain on a grid by the ticks of a clock: see docs/solver.md.

``Q`` has the four ``rates`` of moving to the next and previous row and the next and previous
column, and may have a fifth, of being lost. ``P`` is flattened.
"""

import math
from typing import Any

import numpy as np

from nvm._checks import FloatArray
from nvm._engine.jobs import Report

TERMS = 25  # of the exponential series for less than one tick
LARGEST_DENSE_TICK = 64  # states; a sparse matrix takes longer to set up than to use


def transposed(moves: FloatArray, stays: FloatArray, dense: bool = False) -> Any:
    """The transpose of the matrix with the four ``moves``, and ``stays`` on its diagonal."""
    from scipy.sparse import dia_array

    width, size = stays.shape[1], stays.size
    # In a grid of one column, the first two of these are empty and give way to the next.
    diagonals = {-1: moves[2], 1: moves[3]} | {-width: moves[0], width: moves[1], 0: stays}
    if dense:
        return sum(np.eye(size, k=k) * diagonal.ravel() for k, diagonal in diagonals.items())
    return dia_array(([d.ravel() for d in diagonals.values()], list(diagonals)), (size, size))


def uniformise(rates: FloatArray) -> tuple[Any, float]:
    """A Poisson clock as fast as the busiest state: the matrix for one tick, and its rate."""
    leaving = rates.sum(axis=0)
    clock, dense = float(leaving.max()) or 1.0, leaving.size <= LARGEST_DENSE_TICK
    return transposed(rates[:4] / clock, 1 - leaving / clock, dense), clock


def poisson_weights(mean: float) -> FloatArray:
    """The chances of 0, 1, 2, ... ticks, built from the mode because exp(-mean) underflows."""
    mode, reach = int(mean), int(10 * math.sqrt(mean)) + 15
    first = max(0, mode - reach)
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    weights = np.concatenate([np.zeros(first), below[::-1], [1], above[above > 1e-20]])
    return weights / weights.sum()


def by_ticks(tick: Any, P: FloatArray, mean: float, report: Report) -> FloatArray:
    """Uniformisation: average ``tick**k @ P`` over a Poisson number of ticks ``k``."""
    total = np.zeros(P.shape)
    for k, weight in enumerate(poisson_weights(mean).tolist()):
        P = tick @ P if k else P
        if weight:
            total += weight * P
        report(0)
    return total


def by_squaring(rates: FloatArray, P: FloatArray, times: FloatArray, report: Report) -> FloatArray:
    """Reach each time through its binary digits, with propagators for 1, 2, 4, ... ticks."""
    tick, clock = uniformise(rates)
    fraction, whole = np.modf(clock * times)
    terms = [P]
    for k in range(1, TERMS):
        terms.append(tick @ terms[-1] / k)
    result = np.vander(fraction, TERMS, increasing=True) @ np.array(terms)
    return whole_steps(by_ticks(tick, np.eye(len(P)), 1.0, report), result, whole, report)


def whole_steps(
    propagator: FloatArray, P: FloatArray, steps: FloatArray, report: Report
) -> FloatArray:
    """Move each row of ``P`` on by its own number of ``steps``, and normalise it."""
    digits = math.frexp(steps.max())[1]
    for digit in range(digits):
        propagator = propagator @ propagator if digit else propagator
        # Otherwise the rounding error in the total probability would double each time.
        propagator /= propagator.sum(axis=0)
        steps, odd = np.divmod(steps, 2)
        rows, at_once = odd.nonzero()[0], 10**7 // len(propagator)
        for first in range(0, len(rows), at_once):
            some = rows[first : first + at_once]
            P[some] = P[some] @ propagator.T
            report(digit / digits)
        report(digit / digits)
    return P / P.sum(axis=1, keepdims=True)
