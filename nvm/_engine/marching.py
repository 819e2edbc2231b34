"""Follow a large chain in stages, each on the window of states that it can reach.

A stage goes as far as its own error allows: what it loses over the window's edge, and what the
Krylov method leaves in doubt. The next stage's length and window are chosen from that.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from nvm._checks import FloatArray
from nvm._engine import krylov, propagators, sweeps
from nvm._engine.elimination import turned
from nvm._engine.jobs import Report
from nvm._engine.krylov import TOLERANCE, Stage

NEGLIGIBLE = 3e-13  # the probability that may be left outside a window
RIPPLES = 1e-11  # the probability at the fringes of a result that may be the method's own

SWEPT = 1000  # states; fewer are not worth the compiled ticks
THIN = 8  # columns
BRIEF = 135_000  # ticks, in a stage that is not stiff
KEPT_WHOLE = 2000  # states, in a grid too small to need a window
LARGEST_KRYLOV = 1_100_000  # states: about 3 GB
CHECKPOINTS = np.array([1 / 8, 1 / 4, 1 / 2, 3 / 4])


def march(
    rates: FloatArray, P: FloatArray, times: FloatArray, report: Report
) -> Iterator[FloatArray]:
    """The distribution on the grid at each of ``times``, which must be distinct and positive.

    ``span`` is the length of the next stage, and ``boldness`` the most by which it may grow.
    """
    if len(P) < P.shape[1]:  # the compiled ticks gain most on short rows
        yield from (found.T for found in march(turned(rates), P.T, times, report))
        return
    now, span, passed, margin, boldness = 0.0, 0.0, 0, 0.3, 4.0
    # Unless a narrow peak has far to travel, one stage on the whole grid reaches a late time.
    leap = rates.sum(axis=0).max() * times[0] > 5 * _ticks_in_krylov_stage(P.shape)
    while passed < len(times):
        rows, columns = (_near(P, axis, P.size if leap else margin) for axis in (0, 1))
        inside, window = _within(rates, rows, columns), np.ix_(rows, columns)
        tick, clock = propagators.uniformise(inside)
        # On a long, thin window the Krylov method is cheaper, and looking at a result is dear.
        thin = inside[0].size > krylov.LARGE and len(columns) < THIN
        affordable = _ticks_in_krylov_stage(inside.shape[1:]) / clock / (3 if thin else 1)
        first_try = 3 * times[0] if leap else min(affordable, 1000 / clock)
        span = min(span or first_try, times[-1] - now)
        end = times[-1] if span == times[-1] - now else now + span
        stops = np.append(times[passed : np.searchsorted(times, end)], end)
        if not leap and (inside[0].size < P.size or span > affordable):
            stops = np.append(stops, now + span * (0.5 if thin else CHECKPOINTS))
        stops, began = np.unique(stops), now

        def tell(_: float = 0, share: float = math.sqrt(now / times[-1])) -> None:
            report(share)

        if span <= affordable:
            stage = by_ticks(tick, P[window].ravel(), clock * (stops - now), tell)
        else:
            brief = thin and not leap and span * clock < BRIEF
            stage = krylov.stage(inside, P[window], stops - now, brief, tell)
        margin, lost = max(0.6 * margin, 0.15), False
        for stop, (found, ease) in zip(stops, stage, strict=False):
            if lost := not abs(found.sum() - 1) < TOLERANCE:
                break
            P, now, growth = np.zeros(P.shape), stop, min(ease, boldness)
            P[window] = found.reshape(inside.shape[1:]) / found.sum()
            if now == times[passed]:
                passed += 1
                yield _without_ripples(P)
            tell()
        if now == end:
            span, boldness = span * growth, min(boldness**1.5, 100)
        elif lost:
            span, margin = max(now - began, span / 4), min(3 * margin, P.size)
        else:  # too long a stage fails altogether, so creep up on that length
            span, boldness = max(now - began, span / 4), 1.15
        span, leap = 0 if leap and now == began else span, False


def _ticks_in_krylov_stage(shape: tuple[int, ...]) -> float:
    """How many ticks cost about as much as one stage of the Krylov method."""
    return 6000 + 80 * min(*shape, 100) if math.prod(shape) <= LARGEST_KRYLOV else math.inf


def _occupied(P: FloatArray, axis: int, negligible: float) -> np.ndarray:
    """True for each row, or each column, but the emptiest, which together are ``negligible``."""
    held = np.abs(P).sum(axis=1 - axis)
    ascending = np.sort(held)
    return held >= ascending[np.searchsorted(ascending.cumsum(), negligible)]


def _near(P: FloatArray, axis: int, margin: float) -> np.ndarray:
    """The rows, or the columns, that are occupied, and a share ``margin`` more on each side."""
    if P.size <= KEPT_WHOLE:
        return np.arange(P.shape[axis])
    occupied = _occupied(P, axis, NEGLIGIBLE)
    reach = min(16 + int(margin * (16 + occupied.sum())), len(occupied))
    return np.flatnonzero(maximum_filter1d(occupied, 2 * reach + 1))


def _without_ripples(P: FloatArray) -> FloatArray:
    """Clear the fringes, where rounding would show as negative values and as false peaks."""
    if P.min() >= 0:  # as it is tick by tick
        return P
    kept = np.maximum(P, 0) * np.outer(_occupied(P, 0, RIPPLES), _occupied(P, 1, RIPPLES))
    return kept / kept.sum()


def _within(rates: FloatArray, rows: np.ndarray, columns: np.ndarray) -> FloatArray:
    """The rates on a window, and a fifth array for the moves that leave it."""
    if (len(rows), len(columns)) == rates.shape[1:]:
        return np.concatenate([rates, np.zeros_like(rates[:1])])
    inside = np.zeros((5, len(rows), len(columns)))
    inside[:4] = rates[:, rows[:, None], columns]
    for move, positions in enumerate((rows, rows, columns, columns)):
        gaps = np.diff(positions) > 1
        at_edge = np.append(True, gaps) if move % 2 else np.append(gaps, True)
        edge = np.s_[at_edge, :] if move < 2 else np.s_[:, at_edge]
        inside[4][edge] += inside[move][edge]
        inside[move][edge] = 0
    return inside


def by_ticks(tick: object, P: FloatArray, ticks: FloatArray, report: Report) -> Stage:
    """Stop after each of these mean numbers of ticks."""
    for more in np.diff(ticks, prepend=0):
        P = (sweeps if len(P) > SWEPT else propagators).by_ticks(tick, P, more, report)
        yield P, 2
