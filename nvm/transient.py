"""The solution of the master equation at finite times."""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nvm import _checks
from nvm._checks import FloatArray
from nvm._engine import jobs, propagators
from nvm._engine.propagators import TERMS as TERMS
from nvm.distribution import Distribution
from nvm.exact import grid_rates, grid_shape, long_run
from nvm.model import Model, check_start
from nvm.moments import relaxation_time

MAX_OUTPUT = 10**8  # times × states
MAX_DENSE_STATES = 4000
MAX_PLAIN_STATES = 10_000
MAX_SECONDS = 120  # as estimated by _costs, for a chain too large for the Krylov method
SETTLED = 80  # relaxation times, after which a transient has shrunk by e**-80 = 2e-35


def evolve(model: Model, times: ArrayLike, start: Any) -> Distribution:
    """The distribution ``P(t) = P(0) exp(Q t)`` at each of ``times``.

    Probabilities are never negative. They sum to 1 and are right to an absolute 1e-9, however
    stiff the chain. After 80 relaxation times the result is the steady state.

    Parameters
    ----------
    model : Model
        With up to 250,000 states any time takes seconds. The slowest case, under half a minute,
        is a sharp edge that crosses a long, full grid. Beyond a million states the work grows
        as states × time × the fastest rate, and more than about two minutes' is refused.
    times : array_like
        Up to 4 million sorted times, for up to 100 million probabilities in all.
    start : (int, int), Distribution or array_like
        The state ``(n_v, n_c)`` at time 0, or the probability of each state, shaped like
        ``joint``. A `Distribution` may belong to a model with other rates or zealots. If it has
        several times, the last is taken, and ``times`` are counted from there.

    Examples
    --------
    >>> evolve(Model(N_v=2, a_v=0.5), [0, 1, 1e6], start=(2, 0)).voters.round(3)
    array([[0.   , 0.   , 1.   ],
           [0.158, 0.317, 0.526],
           [0.333, 0.333, 0.333]])

    To change the noise in mid-run, start from where the first part ended.

    >>> quiet = evolve(Model(N_v=2, a_v=0.01), [5], start=(2, 0))
    >>> evolve(Model(N_v=2, a_v=5), [0, 1], start=quiet).voters.round(3)
    array([[0.038, 0.019, 0.943],
           [0.262, 0.476, 0.262]])
    """
    shape = grid_shape(model)
    grid, states = _checks.time_grid(times), math.prod(shape)
    allowed = MAX_OUTPUT // max(states, TERMS)
    if len(grid) > allowed:
        raise ValueError(
            f"times may hold at most {allowed:,} values for {states:,} states; "
            "use a coarser grid, or nvm.moment for averages"
        )
    P = initial_distribution(model, start)
    joint = np.zeros((len(grid), *shape))
    first, settled = np.searchsorted(grid, [0, SETTLED * relaxation_time(model)], "right")
    joint[:first] = P
    with jobs.progress("evolving") as report:
        if first < settled:
            _follow(model, P, grid[first:settled], joint[first:settled], report)
    if settled < len(grid):
        joint[settled:] = long_run(model, P)
    return Distribution(model, joint, grid)


def initial_distribution(model: Model, start: Any) -> FloatArray:
    """The probability of each state, from any ``start`` that `evolve` takes."""
    shape = grid_shape(model)
    if isinstance(start, Distribution):
        start = start.joint if start.times is None else start.joint[-1]
    elif _checks.array(start).shape in ((), (2,)):
        P = np.zeros(shape)
        P[check_start(model, start)] = 1
        return P
    P = _checks.numbers("start", _checks.in_order("start", start))
    if P.shape not in (shape, (1, *shape)):
        raise ValueError(
            f"start must be a pair (n_v, n_c), or probabilities with the shape {shape} of this "
            f"model's joint, not shape {P.shape}"
        )
    if P.min() < 0 or not abs(P.sum() - 1) < 1e-6:
        raise ValueError(
            f"the probabilities in start must be >= 0 and sum to 1, but the least is {P.min():g} "
            f"and the sum is {P.sum():.9g}"
        )
    return P.reshape(shape) / P.sum()


def _follow(
    model: Model, P: FloatArray, times: FloatArray, joint: FloatArray, report: jobs.Report
) -> None:
    """Fill ``joint`` by the cheaper method."""
    from nvm._engine import marching

    rates = grid_rates(model)
    by_ticks, by_squaring = _costs(P.size, rates.sum(axis=0).max() * times)
    if P.size > marching.LARGEST_KRYLOV and not by_ticks <= MAX_SECONDS:
        raise ValueError(
            f"times up to {times[-1]:g} would take too long for {P.size:,} states; use earlier "
            "times, a model with up to a million states, nvm.moment or nvm.simulate"
        )
    by_krylov = 0.5 + 2e-3 * len(times)
    if by_squaring < min(by_ticks, by_krylov):
        joint[:] = propagators.by_squaring(rates, P.ravel(), times, report).reshape(joint.shape)
        return
    if P.size <= MAX_PLAIN_STATES and by_ticks < by_krylov:  # cheap, and keeps the far tails
        tick, clock = propagators.uniformise(rates)
        for k, (flat, _) in enumerate(marching.by_ticks(tick, P.ravel(), clock * times, report)):
            joint[k] = flat.reshape(P.shape) / flat.sum()
        return
    distinct, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    # Setting the limit takes milliseconds, which a short march cannot spare.
    with jobs.one_blas_thread() if by_ticks > 0.05 else contextlib.nullcontext():
        for k, found in enumerate(marching.march(rates, P, distinct, report)):
            joint[firsts[k] : firsts[k] + counts[k]] = found


def _costs(states: int, ticks: FloatArray) -> tuple[float, float]:
    """Rough seconds on one core, tick by tick and by squaring a dense matrix."""
    gaps = np.diff(ticks, prepend=0)
    by_ticks = (gaps + 10 * np.sqrt(gaps) + 25).sum() * (5e-6 + 3e-9 * states)
    squarings = math.log2(2 + gaps.sum())
    by_squaring = states**2 * (2e-7 + 4e-11 * squarings * (states + len(ticks)))
    return by_ticks, by_squaring if states <= MAX_DENSE_STATES else math.inf
