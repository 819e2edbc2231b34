"""How probable a model makes the counts that were observed."""

import math
import warnings
from typing import Any

import numpy as np

from nvm import _checks
from nvm._checks import FloatArray
from nvm._engine import jobs, transitions
from nvm._engine.jit import compiled
from nvm.exact import generator, grid_rates, stationary
from nvm.model import Model, check_model, why_start_matters
from nvm.transient import MAX_DENSE_STATES, initial_distribution

SMALLEST = 1e-300  # below this a probability has lost its digits


def log_likelihood(model: Model, counts: Any, times: Any = None, start: Any = None) -> float:
    """The natural logarithm of the probability that ``model`` gives ``counts``.

    It is exact, and minus infinity for data that the model forbids. An observation that is
    possible but has a probability below 1e-300 also gives minus infinity, with a warning.
    Snapshots of one kind of agent have no such limit.

    Parameters
    ----------
    model : Model
        For a history, with up to 4,000 states. The cost grows as the cube of their number.
    counts : list, array or pandas Series
        How many agents are up, zealots included, as in `Distribution.total`. How many of them
        are contrarians is hidden. ``nan`` or None is a missed observation.
    times : list, array or pandas Series, optional
        Sorted numbers >= 0, evenly spaced or not. With them the counts are one history.
        Without them they are snapshots: independent draws from the steady state.
    start : optional
        Where a history is at time 0, as for `evolve`. Without it, it begins in the steady state.
        For snapshots, as for `stationary`.

    Examples
    --------
    All five counts of these four voters are equally likely, but they change slowly.

    >>> flat = Model(N_v=4, a_v=1 / 4)
    >>> round(math.exp(log_likelihood(flat, [0, 4])), 6)
    0.04
    >>> round(math.exp(log_likelihood(flat, [0, math.nan, 4], times=[0, 1, 2])), 6)
    0.013365

    With a contrarian among the four, we are not told whether it is one of those who are up.

    >>> round(log_likelihood(Model(N_v=3, N_c=1), [4, 3, 1], times=[0, 1, 2]), 3)
    -5.391
    """
    counts, times = observations(model, counts, times)
    with jobs.progress("likelihood") as report:
        terms = log_chances(model, counts, times, start, report)
    if (terms == -math.inf).any() and _possible(model, counts, times, start, terms.argmin()):
        warnings.warn(
            f"the count {counts[terms.argmin()]} is possible, but its probability is below "
            f"{SMALLEST:g} and is taken as 0. Are N and the unit of time right?",
            RuntimeWarning,
            stacklevel=2,
        )
    return float(terms.sum())


def observations(model: Model, counts: Any, times: Any) -> tuple[Any, FloatArray | None]:
    """The counts that were not missed, and their times."""
    N, values = check_model(model).N, _checks.column("counts", counts)
    seen = ~np.isnan(values)
    if not seen.any():
        raise ValueError("counts holds no observation")
    if len(wrong := values[abs(values - np.clip(values, 0, N).round()) > 1e-9]):
        raise ValueError(
            f"counts must be whole numbers of agents from 0 to N = {N}, but holds {wrong[0]:.15g}. "
            "Convert a fraction f with round(N * f), a percentage p with round(N * p / 100), "
            "and a magnetisation x with round(N * (1 + x) / 2)"
        )
    if times is None and any(labels.dtype.kind in "mM" for labels in getattr(counts, "axes", ())):
        raise ValueError(
            "counts is labelled by time, but without times it would be read as snapshots. For a "
            "history pass times=(counts.index - counts.index[0]) / np.timedelta64(1, 'D'); for "
            "snapshots pass counts.to_numpy()"
        )
    if times is not None:
        when = _checks.column("times", times)
        if len(when) != len(values):
            raise ValueError(f"there are {len(values)} counts but {len(when)} times")
        both_labelled = hasattr(counts, "axes") and hasattr(times, "axes")
        if both_labelled and not counts.index.equals(times.index):
            raise ValueError("counts and times have different labels: take both from one table")
        times = _checks.time_grid(when[seen])
    return values[seen].round().astype(np.int64), times


def log_chances(
    model: Model, counts: Any, times: FloatArray | None, start: Any, report: jobs.Report
) -> FloatArray:
    """The logarithm of each count's probability, given those before it."""
    if times is None:
        return _log_steady_state(model, start)[counts]
    if (size := (model.N_v + 1) * (model.N_c + 1)) > MAX_DENSE_STATES:
        raise ValueError(
            f"the likelihood of a history takes up to {MAX_DENSE_STATES:,} states, but model "
            f"has (N_v + 1)(N_c + 1) = {size:,}"
        )
    rates, (states, exists) = grid_rates(model), _states_with(model, counts)
    if start is None:
        P = stationary(model).joint.ravel()
    else:
        row = initial_distribution(model, start).reshape(1, -1)
        P = transitions.each_in_its_time(rates, row, times[:1], sum(rates.shape), report)[0]
    # steps[k, i, j]: from the i-th way of making up one count to the j-th way for the next.
    steps = transitions.between(rates, states, np.diff(times), report) * exists[1:, None]
    first = P[states[0]] * exists[0]
    # With one way to make up each count nothing is hidden, and nothing need be compiled.
    return _log(np.append(first, steps) if len(first) == 1 else _forward(first, steps))


@compiled
def _forward(belief: FloatArray, steps: FloatArray) -> FloatArray:
    """The forward algorithm. After an impossible count it starts afresh, to guide a search."""
    chances = np.empty(len(steps) + 1)
    chances[0] = belief.sum()
    for k in range(len(steps)):
        before, belief = belief, np.zeros(len(belief))
        for i in range(len(belief)):
            weight = before[i] / chances[k] if chances[k] else 1 / len(belief)
            for j in range(len(belief)):
                belief[j] += weight * steps[k, i, j]
        chances[k + 1] = belief.sum()
    return chances


def _log(chances: FloatArray) -> FloatArray:
    return np.log(chances, out=np.full(chances.shape, -math.inf), where=chances >= SMALLEST)


def _log_steady_state(model: Model, start: Any) -> FloatArray:
    """For each total. One kind of agent has the product formula, which logarithms keep whole."""
    from scipy.special import log_softmax

    if not ((model.N_v and model.N_c) or why_start_matters(model) or start is not None):
        up, down = grid_rates(model).reshape(2, 2, -1).sum(axis=0)
        if up[:-1].all() and down[1:].all():
            weights = np.append(0, np.cumsum(np.log(up[:-1]) - np.log(down[1:])))
            zealots = model.Z_up, model.Z_down
            return np.pad(log_softmax(weights), zealots, constant_values=-math.inf)
    return _log(stationary(model, start).total)


def _states_with(model: Model, counts: Any) -> tuple[Any, Any]:
    """For each count, a state for each number up in the smaller group; and whether it exists."""
    smaller = np.arange(min(model.N_v, model.N_c) + 1)
    larger = counts[:, None] - model.Z_up - smaller
    exists = (larger >= 0) & (larger <= max(model.N_v, model.N_c))
    n_v, n_c = (larger, smaller) if model.N_v >= model.N_c else (smaller, larger)
    return np.ravel_multi_index((n_v, n_c), (model.N_v + 1, model.N_c + 1), "clip"), exists


def _possible(model: Model, counts: Any, times: FloatArray | None, start: Any, k: Any) -> bool:
    """Whether any path of the chain leads to count ``k`` from what came before it."""
    from scipy.sparse.csgraph import dijkstra

    states, exists = _states_with(model, counts)
    waited = True
    if times is None or (k == 0 and start is None):
        before = np.flatnonzero(stationary(model, start).joint)
    elif k == 0:
        before, waited = np.flatnonzero(initial_distribution(model, start)), times[0] > 0
    else:
        before, waited = states[k - 1, exists[k - 1]], times[k] > times[k - 1]
    distance = dijkstra(generator(model) > 0, indices=before, min_only=True)
    return waited and bool(np.isfinite(distance[states[k, exists[k]]]).any())
