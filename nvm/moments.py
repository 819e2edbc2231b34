"""Exact moments, at a cost that does not depend on the number of agents."""

import math
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from nvm import _checks
from nvm._checks import FloatArray
from nvm._engine import hierarchy, moments_in_time
from nvm._engine.hierarchy import ZERO
from nvm.model import Model, check_model, check_start, start_needed

MAX_ORDER = 300
MAX_WORK = 10**6  # unknowns times output times
LARGEST_DENSE_HIERARCHY = 300


@dataclass(frozen=True, repr=False)
class SecondMoments:
    """Mean squares and products of the magnetisations; nan where a group is empty.

    Attributes
    ----------
    xv2, xc2 : float
        The voters' and the contrarians' mean square magnetisation.
    xvxc : float
        The mean product of the two.
    x2 : float
        The mean square magnetisation of everyone, zealots included.
    """

    xv2: float
    xc2: float
    xvxc: float
    x2: float

    def __repr__(self) -> str:
        return f"SecondMoments({', '.join(f'{k}={v:.6g}' for k, v in vars(self).items())})"


def second_moments(model: Model, start: Any = None) -> SecondMoments:
    """The steady-state second moments of the magnetisations, to full precision.

    For voters alone ``xv2 = (2 a_v + h_v) / (2 N a_v + h_v)``. A mixture needs three linear
    equations, and unbalanced zealots two more for the means.

    Parameters
    ----------
    model : Model
    start : (int, int), optional
        Needed only if a group has zero rates.

    Examples
    --------
    >>> second_moments(Model(N_v=100, N_c=100, a_v=0.001, a_c=0.001))
    SecondMoments(xv2=0.0173624, xc2=0.00750651, xvxc=-0.00245907, x2=0.0049877)
    """
    check_model(model)
    start = None if start is None else check_start(model, start)
    N_v, N_c, tilt = model.N_v, model.N_c, model.Z_up - model.Z_down
    with hierarchy.precision(model, 2):
        C = hierarchy.steady(model, 2, start)
        # Products of each group's summed spins.
        vv = N_v + N_v * (N_v - 1) * C.get((2, 0), ZERO)
        cc = N_c + N_c * (N_c - 1) * C.get((0, 2), ZERO)
        vc = N_v * N_c * C.get((1, 1), ZERO)
        everyone = vv + cc + 2 * vc
        if tilt:
            everyone += tilt * (tilt + 2 * (N_v * C.get((1, 0), 0) + N_c * C.get((0, 1), 0)))
        if everyone.is_nan():
            raise start_needed(model)
        pairs = ((vv, N_v**2), (cc, N_c**2), (vc, N_v * N_c), (everyone, model.N**2))
        return SecondMoments(*(float(total / n) if n else math.nan for total, n in pairs))


@overload
def moment(model: Model, i: int, j: int, times: None = None, start: Any = None) -> float: ...
@overload
def moment(model: Model, i: int, j: int, times: ArrayLike, start: Any = None) -> FloatArray: ...
def moment(
    model: Model, i: int, j: int, times: ArrayLike | None = None, start: Any = None
) -> float | FloatArray:
    """The mean of ``n_v**i * n_c**j``, from the closed hierarchy of moment equations.

    Parameters
    ----------
    model : Model
    i, j : int
        The powers. ``i + j`` may be up to 300, if the result fits in a float.
    times : array_like, optional
        Sorted times, up to a million divided by the number of moments of degree ``i + j`` or
        less. Without them the result is the steady value.
    start : (int, int), optional
        The state at time 0. Needed with ``times``, and where the steady value depends on it.

    Returns
    -------
    float, or an array with one value for each time
        Good to ten digits, however small, down to 1e-300.

    Examples
    --------
    >>> model = Model(N_v=10, a_v=0.1)
    >>> moment(model, 1, 0)
    5.0
    >>> moment(model, 1, 0, times=[0, 5], start=(10, 0)).round(4)
    array([10.    ,  6.8394])
    """
    check_model(model)
    i = _checks.count("i", i, high=MAX_ORDER)
    j = _checks.count("j", j, high=MAX_ORDER - i)
    if i * math.log10(max(model.N_v, 1)) + j * math.log10(max(model.N_c, 1)) > 300:
        raise ValueError(f"i = {i} and j = {j} give a moment too large for a float; lower them")
    grid = None if times is None else _checks.time_grid(times)
    if grid is not None and start is None:
        raise ValueError("start=(n_v, n_c) is needed with times: it is the state at time 0")
    start = None if start is None else check_start(model, start)
    unknowns = sum(len(list(hierarchy.block(model, degree))) for degree in range(i + j + 1))
    if grid is not None and unknowns * len(grid) > MAX_WORK:
        raise ValueError(f"times may hold at most {MAX_WORK // unknowns:,} values at order {i + j}")
    with hierarchy.precision(model, i + j):
        weights = hierarchy.power_weights(model, i, j)
        steady = hierarchy.combine(weights, hierarchy.steady(model, i + j, start))
        if steady.is_nan():
            raise start_needed(model)
        limit = float(steady) if steady > hierarchy.rounding(model) else 0.0
        if grid is None:
            return limit
        # By then the largest possible transient has fallen to e**-30 of the limit, twice over.
        largest, tau = max(float(sum(weights.values())), 1), relaxation_time(model)
        settled = 2 * tau * (30 + math.log(largest) - math.log(limit or math.ulp(0)))
        values = np.where(grid > settled, limit, np.nan)
        values[grid == 0] = float(start[0] ** i * start[1] ** j)
        if unknowns <= LARGEST_DENSE_HIERARCHY and (left := np.isnan(values)).any():
            values[left] = moments_in_time.by_floats(model, i + j, weights, start, grid[left])
    if (left := np.isnan(values)).any():
        values[left] = moments_in_time.by_series(model, i, j, start, grid[left])
    if (left := np.isnan(values)).any():
        values[left] = moments_in_time.by_inversion(model, i, j, start, grid[left], tau)
    return values


def mean_and_covariance(model: Model, start: Any = None) -> tuple[Any, Any]:
    """Of ``(x_v, x_c)`` in the steady state; 0 for an empty group.

    They are arrays of `Decimal`, so that a caller can subtract before rounding to floats.
    """
    start = None if start is None else check_start(model, start)
    with hierarchy.precision(model, 2):
        C = hierarchy.steady(model, 2, start)
        v, c, vv, vc, cc = (C.get(key, ZERO) for key in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2)))
        of_voters = vv + (1 - vv) / model.N_v - v * v if model.N_v else ZERO
        of_contrarians = cc + (1 - cc) / model.N_c - c * c if model.N_c else ZERO
        if (of_voters + of_contrarians).is_nan():
            raise start_needed(model)
        covariance: Any = np.array([[of_voters, vc - v * c], [vc - v * c, of_contrarians]])
        covariance[abs(covariance) < hierarchy.rounding(model)] = ZERO
    return np.array([v, c]), covariance


def drift_matrix(model: Model) -> FloatArray:
    """The matrix ``J`` in ``d<x>/dt = J <x> + constant``, where ``x = (x_v, x_c)``.

    Examples
    --------
    >>> drift_matrix(Model(N_v=50, N_c=50, h_v=3, h_c=1))
    array([[-1.5,  1.5],
           [-0.5, -1.5]])
    """
    return drift_matrix_in(float, check_model(model))


def drift_matrix_in(number: type, model: Model) -> Any:
    """`drift_matrix`, as an array of floats or of `Decimal`."""
    m, N = model, number(model.N)
    a_v, h_v, a_c, h_c = map(number, (m.a_v, m.h_v, m.a_c, m.h_c))
    return np.array(
        [
            [-(2 * a_v + h_v * ((N - m.N_v) / N)), h_v * (m.N_c / N)],
            [-h_c * (m.N_v / N), -(2 * a_c + h_c * ((N + m.N_c) / N))],
        ]
    )


def relaxation_time(model: Model) -> float:
    """The time in which the slowest decaying mean magnetisation falls by a factor e.

    For one moving group this is provably the slowest decay of the whole chain. For a
    mixture that is a numerical observation. Quantities that never change are left out:
    voters without noise keep their mean, and the result is then the time ``N / (2 h_v)`` in
    which disagreement dies out. If nothing moves it is 0.

    Examples
    --------
    >>> relaxation_time(Model(N_v=200, a_v=0.001))
    500.0
    """
    (vv, vc), (cv, cc) = drift_matrix(model).tolist()
    if model.N_v and model.N_c and vv and cc:
        mean = -(vv + cc) / 2
        # Scaled by the mean rate, and with no subtraction of nearly equal eigenvalues.
        product = (vv / mean) * (cc / mean) - (vc / mean) * (cv / mean)
        gap = ((vv - cc) / (2 * mean)) ** 2 + (vc / mean) * (cv / mean)
        return 1 / mean if gap <= 0 else (1 + math.sqrt(gap)) / (product * mean)
    if model.N_c and cc:
        return -1 / cc
    if model.N_v and vv:
        return -1 / vv
    return model.N / (2 * model.h_v) if model.N_v > 1 and model.h_v else 0.0
