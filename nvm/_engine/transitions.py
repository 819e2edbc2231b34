"""The chances of a history's observed steps, with all their digits however small they are."""

import math
from typing import Any

import numpy as np

from nvm._checks import FloatArray
from nvm._engine.jobs import Report
from nvm._engine.propagators import TERMS, uniformise, whole_steps


def each_in_its_time(
    rates: FloatArray, P: FloatArray, times: FloatArray, jumps: int, report: Report
) -> FloatArray:
    """Each row of ``P`` after its own time, with every digit of states up to ``jumps`` away.

    Nothing is subtracted, and the shortest time is cut into more steps than there are jumps to
    make, so that the series for one step can be short.
    """
    (tick, clock), shortest = uniformise(rates), times[times > 0].min(initial=math.inf)
    if shortest == math.inf:
        return P
    step = math.ldexp(shortest, -math.frexp(max(clock * shortest, jumps))[1])
    fraction, whole = np.modf(times / step)

    def series(columns: FloatArray, ticks: Any) -> FloatArray:
        total = columns
        for k in range(TERMS, 0, -1):
            total = columns + tick @ total * (ticks / k)
            report(0)
        return total

    if (some := fraction > 0).any():
        P[some] = series(P[some].T.copy(), clock * step * fraction[some]).T
    return whole_steps(series(np.eye(P.shape[1]), clock * step), P, whole, report)


def between(rates: FloatArray, states: Any, gaps: FloatArray, report: Report) -> FloatArray:
    """``[k, i, j]``: the chance to go from ``states[k, i]`` to ``states[k + 1, j]`` in gap k."""
    size, ways = rates[0].size, states.shape[1]
    digits, exponent = np.frexp(gaps)  # gaps that differ only by rounding become one
    rounded = np.ldexp(np.rint(digits * 2**38), exponent - 38)
    lengths, length = np.unique(rounded, return_inverse=True)
    # Each pair of a gap and an origin is worked out once, as one row.
    pairs, row = np.unique((length[:, None] * size + states[:-1]).ravel(), return_inverse=True)
    place = np.array(np.unravel_index(states, rates.shape[1:]))
    jumps = np.abs(np.diff(place, axis=1)).sum(axis=0).max(initial=0) + 2 * ways
    chances, targets = np.empty((len(row), ways)), np.repeat(states[1:], ways, axis=0)
    for first in range(0, len(pairs), at_once := 2 * 10**7 // size):
        gap, origin = np.divmod(pairs[first : first + at_once], size)
        P = each_in_its_time(rates, np.eye(size)[origin], lengths[gap], jumps, report)
        here = (row >= first) & (row < first + at_once)
        chances[here] = P[row[here, None] - first, targets[here]]
    return chances.reshape(-1, ways, ways)
