"""Moments and distributions at any time, against routes that keep even their least digits."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sympy.functions.combinatorial.numbers import stirling

import nvm
from nvm import transient
from nvm._engine import marching
from tests import precise, rational
from tests.strategies import in_other_units, models, seeded, states_of, units

TEN_DIGITS = {"rtol": 1e-10, "atol": 1e-310}
few = settings(seeded, max_examples=25)
# In relaxation times: from the first instant to where the transient underflows.
lateness = st.one_of(st.floats(-30, 3.2), st.floats(-2, 2)).map(lambda decades: 10**decades)


def exact_moment(model, i, j, t, start):
    states = rational.states(model)
    row = precise.propagator(model, t)[states.index(start)]
    return float(sum(p * v**i * c**j for p, (v, c) in zip(row, states, strict=True)))


@seeded
@given(models(largest=3), units, lateness, st.data())
def test_moment_of_any_order_at_any_time(model, unit, relaxations, data):
    model = in_other_units(model, unit)
    i, j = (data.draw(st.integers(0, 4) | st.integers(0, 150)) for _ in "ij")
    t, start = relaxations * nvm.relaxation_time(model), data.draw(states_of(model))
    exact = exact_moment(model, i, j, t, start)
    assert_allclose(nvm.moment(model, i, j, t, start), exact, **TEN_DIGITS)


@few
@given(st.integers(0, 15), st.floats(0, 1), lateness)
@example(3, 0.5, 0.02)
@example(3, 0.5, 0.1)
@example(1, 1, 1e-3)
def test_moment_up_to_the_largest_order_of_any_crowd(decades, share, relaxations):
    N, order = 10**decades, int(share * (300 // max(decades, 1)))
    with mpmath.workdps(40):  # the binomial law, from its factorial moments
        p = -mpmath.expm1(-relaxations) / 2
        exact = sum(int(stirling(order, k)) * math.perm(N, k) * p**k for k in range(order + 1))
    found = nvm.moment(nvm.Model(N_v=N, a_v=1, h_v=0), order, 0, relaxations / 2, (0, 0))
    assert_allclose(found, float(exact), **TEN_DIGITS)


def test_a_moment_keeps_its_digits_as_it_decays_to_nothing():
    times = np.array([68, 300, 1380, 1e300])
    found = nvm.moment(nvm.Model(N_v=10, Z_down=10), 1, 0, times, (10, 0))
    assert_allclose(found, 10 * np.exp(-times / 2), **TEN_DIGITS)
    rare = nvm.Model(N_v=10, Z_down=10, a_v=1e-200)
    assert_allclose(nvm.moment(rare, 1, 0), 2e-199, rtol=1e-14)


@pytest.mark.parametrize(
    "model",
    [
        nvm.Model(N_v=3, N_c=3, h_v=3),  # it oscillates
        nvm.Model(N_v=3, N_c=2, h_c=1e-6, Z_up=1),
        nvm.Model(N_v=4, N_c=2, h_c=0),
        nvm.Model(N_v=6),
    ],
    ids=repr,
)
def test_many_times_at_once_are_as_good_as_one(model, monkeypatch):
    monkeypatch.setattr(nvm.moments, "LARGEST_DENSE_HIERARCHY", 0)
    monkeypatch.setattr(nvm._engine.inversion, "at_one_time", None)
    times, j = np.geomspace(1e-5, 20 * nvm.relaxation_time(model), 400), min(model.N_c, 3)
    exact = [exact_moment(model, 5, j, t, (1, j // 2)) for t in times[::57]]
    assert_allclose(nvm.moment(model, 5, j, times, (1, j // 2))[::57], exact, **TEN_DIGITS)


def test_a_moment_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(nvm._engine.moments_in_time, "EFFORTS", (16, 32))
    with pytest.raises(ValueError, match="did not converge"):
        nvm.moment(nvm.Model(N_v=1000, a_v=1, h_v=0), 50, 0, 0.01, (0, 0))


@seeded
@given(models(largest=3), units, lateness, st.integers(0, 99))
def test_evolve_from_any_distribution(model, unit, relaxations, seed):
    model = in_other_units(model, unit)
    t = relaxations * nvm.relaxation_time(model)
    start = np.random.default_rng(seed).dirichlet(np.full(len(rational.states(model)), 0.3))
    found = nvm.evolve(model, t, start.reshape(model.N_v + 1, -1)).joint.ravel()
    assert found.min() >= 0
    assert_allclose(found, start @ precise.propagator(model, t).astype(float), rtol=0, atol=1e-12)


def by_squaring(model, t, start):
    """Plain floats will do for an absolute error, if nothing is subtracted."""
    Q = nvm.generator(model).toarray() * t
    halvings = max(0, math.frexp(-Q.min())[1] + 45)
    P = np.eye(len(Q)) + np.ldexp(Q, -halvings)
    for _ in range(halvings):
        P = P @ P
        P /= P.sum(axis=1, keepdims=True)
    return start.ravel() @ P


@few
@given(
    models(), st.sampled_from([(299, 0), (0, 299), (99, 2), (2, 99), (16, 16)]), units, st.data()
)
def test_the_methods_for_large_chains_on_chains_that_can_be_checked(model, sizes, unit, data):
    model = in_other_units(model.replace(N_v=sizes[0], N_c=sizes[1]), unit)
    times = np.sort([data.draw(lateness) for _ in range(3)]) * nvm.relaxation_time(model)
    start = np.zeros((model.N_v + 1, model.N_c + 1))
    for share in (0.7, 0.3):
        start[data.draw(states_of(model))] += share
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transient, "MAX_DENSE_STATES", 0)
        patch.setattr(transient, "MAX_PLAIN_STATES", 0)
        patch.setattr(marching, "KEPT_WHOLE", 0)
        patch.setattr("nvm._engine.krylov.LARGE", data.draw(st.sampled_from([50_000, 100])))
        patch.setattr(marching, "_ticks_in_krylov_stage", lambda _: 20)
        patch.setattr("nvm._engine.elimination.WIDEST_BAND", 8)
        found = nvm.evolve(model, times, start).joint.reshape(3, -1)
    assert found.min() >= 0
    assert_allclose(found, [by_squaring(model, t, start) for t in times], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("model", "times"),
    [
        (nvm.Model(N_v=1960, N_c=40, a_v=1e-4, h_c=1e-3), [1000]),
        (nvm.Model(N_v=49_999, N_c=4, h_c=1e-13), [1e4, 1e13]),
        (nvm.Model(N_v=99, N_c=99, h_v=1e3, h_c=1e-9), [1e-4, 1e8]),
        (nvm.Model(N_v=249_999, a_v=1e-3), [2000]),
    ],
    ids=repr,
)
def test_large_stiff_chains_match_the_moments(model, times):
    P = nvm.evolve(model, times, (model.N_v, 0))
    assert P.joint.min() >= 0
    n_v, n_c = np.indices(P.joint.shape[1:])
    for i, j in [(0, 0), (1, 0), (0, 1), (4, 2)]:
        exact = nvm.moment(model, i, j, times, (model.N_v, 0))
        largest = model.N_v**i * max(model.N_c, 1) ** j
        found = (P.joint * (1.0 * n_v) ** i * n_c**j).sum(axis=(1, 2))
        assert_allclose(found, exact, rtol=0, atol=1e-10 * largest)


def test_a_narrow_peak_travels_far_and_stays_a_binomial_with_one_peak():
    from scipy.stats import binom

    N, times = 40_000, np.array([0.2, 1, 6])
    P = nvm.evolve(nvm.Model(N_v=N, a_v=1, h_v=0), times, (0, 0)).voters
    exact = binom.pmf(np.arange(N + 1), N, -np.expm1(-2 * times[:, None]) / 2)
    assert np.abs(P - exact).sum(axis=1).max() < 1e-9
    assert {nvm.shape(row) for row in P} == {"asymmetric unimodal"}
