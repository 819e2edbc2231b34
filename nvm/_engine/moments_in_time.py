"""A moment at finite times, by the cheapest route that can vouch for ten digits."""

import functools
import itertools
from decimal import Decimal

import numpy as np

from nvm._checks import FloatArray
from nvm._engine import hierarchy, inversion, jobs
from nvm._engine.hierarchy import Combination, Index
from nvm.model import Model

AGREEMENT = Decimal("1e-11")  # between the results of two efforts
UNDERFLOW = Decimal("1e-325")  # anything less is 0 in a float
EFFORTS = (32, 64, 128, 256, 512, 1024, 2048, 4096)


def _equations(model: Model, order: int) -> dict[Index, Combination]:
    """The hierarchy's blocks, as one table."""
    return {key: row for block in hierarchy.equations(model, order) for key, row in block.items()}


def by_floats(
    model: Model, order: int, weights: Combination, start: Index, times: FloatArray
) -> FloatArray:
    """By the matrix exponential; nan wherever rounding might have cost one of the ten digits."""
    from scipy.linalg import expm

    rows = _equations(model, order)
    A = np.array([[row.get(index, 0) for index in rows] for row in rows.values()], dtype=float)
    w = np.array([weights.get(index, 0) for index in rows], dtype=float)
    C = np.array(list(hierarchy.initial_values(model, order, start).values()), dtype=float)
    values, fastest = np.full(len(times), np.nan), float(np.abs(A).sum(axis=1).max())
    with jobs.progress("moment") as report:
        for k, t in enumerate(times.tolist()):
            stiffness = 1 + fastest * t
            if stiffness < 1e5:
                value = w @ expm(A * t) @ C
                values[k] = value if 1e-15 * stiffness * w.sum() < 1e-10 * value else np.nan
            report(k / len(times))
    return values


def by_series(model: Model, i: int, j: int, start: Index, times: FloatArray) -> FloatArray:
    """By Taylor's series; nan at times so late that a term might exceed the one before."""
    with hierarchy.precision(model, i + j, extra=230), jobs.progress("moment") as report:
        rows, weights = _equations(model, i + j), hierarchy.power_weights(model, i, j)
        early = times * float(max(sum(map(abs, row.values())) for row in rows.values())) < 1
        t = np.array([Decimal(time) for time in times[early]])
        derivative = hierarchy.initial_values(model, i + j, start)
        total, factor, rest, k = 0 * t, t**0, Decimal("inf"), 0  # factor is t**k / k!
        while len(t) and rest > AGREEMENT * total.min() / 1000 + UNDERFLOW:
            total += factor * hierarchy.combine(weights, derivative)
            derivative = {key: hierarchy.combine(row, derivative) for key, row in rows.items()}
            factor, k = factor * t / (k + 1), k + 1
            rest = 2 * factor.max() * sum(weights.values()) * max(map(abs, derivative.values()))
            report(k / (k + 50))
    values = np.full(len(times), np.nan)
    values[early] = np.maximum(total, 0)
    return values


def by_inversion(
    model: Model, i: int, j: int, start: Index, times: FloatArray, tau: float
) -> FloatArray:
    """Invert the Laplace transform with ever more effort, until two results agree."""
    values, before = np.full(len(times), np.nan), np.full(len(times), Decimal("inf"))
    with jobs.progress("moment") as report:
        for effort in EFFORTS:
            waiting = np.flatnonzero(np.isnan(values))
            # Only a tiny result needs digits all the way down to underflow.
            depth = 230 if min(abs(before[waiting])) < 1e-80 else 0
            with hierarchy.precision(model, i + j, extra=3 * effort // 2 + depth):
                found = _invert(model, i, j, start, times[waiting], tau, effort, report)
                rounding = hierarchy.rounding(model).scaleb(-depth)
                for k, value in zip(waiting, found, strict=True):
                    doubt = abs(value - before[k]) + rounding
                    if doubt < AGREEMENT * value + UNDERFLOW:
                        values[k] = max(value, 0)
                    before[k] = value
            if not np.isnan(values).any():
                return values
    raise ValueError(f"the moment of {model} at time {times[waiting[0]]:g} did not converge")


def _invert(
    model: Model,
    i: int,
    j: int,
    start: Index,
    times: FloatArray,
    tau: float,
    effort: int,
    report: jobs.Report,
) -> list[Decimal]:
    """One estimate for each time. ``report`` hears how much of this effort is done."""
    blocks, weights = hierarchy.equations(model, i + j), hierarchy.power_weights(model, i, j)
    initial = hierarchy.initial_values(model, i + j, start)
    limit = hierarchy.combine(weights, hierarchy.solve(blocks, initial))
    slowest = 1 / Decimal(tau)
    fastest = max(sum(map(abs, row.values())) for block in blocks for row in block.values())
    octaves = int(max(fastest / slowest, Decimal(1)).log10() / Decimal(2).log10()) + 1
    # Costs, in steps of the hierarchy's solution.
    points = octaves * effort // 4
    together = points * (len(initial) + (points + len(times)) / 8)
    share_points = len(times) > 10 and together < 2 * effort * len(times) * len(initial)
    total = 2 * points + len(times) if share_points else 2 * effort * len(times)
    steps = itertools.count()

    def pause() -> None:
        report(next(steps) / total)

    def transform(s: Decimal, shift: Decimal = hierarchy.ZERO) -> Decimal:
        """Of the distance from the limit, times exp(shift t)."""
        pause()
        moment = hierarchy.combine(weights, hierarchy.solve(blocks, initial, s - shift))
        return (moment - limit) * s / (s - shift)

    if share_points:
        at = inversion.at_all_times(transform, slowest, octaves, effort, pause)
        return [limit + at(t) for t in map(Decimal, times)]
    # With the slowest decay divided out, a late time needs no more digits than an early one.
    undecayed = functools.partial(transform, shift=slowest)
    return [
        limit + (-slowest * t).exp() * inversion.at_one_time(undecayed, t, effort)
        for t in map(Decimal, times)
    ]
