import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

import nvm
from nvm import transient
from nvm._engine import krylov, marching, propagators, sweeps
from tests import precise, rational
from tests.strategies import models, seeded


def exact_row(model, t, start):
    with mpmath.workdps(60):
        P = mpmath.expm(mpmath.matrix(rational.generator(model).evalf(60).tolist()) * t)
        return np.array(P.tolist()[rational.states(model).index(start)], dtype=float)


@pytest.fixture(params=["ticks", "squaring", "Krylov"])
def each_method(request, monkeypatch):
    costs = (1, 0) if request.param == "squaring" else (0, 1)
    monkeypatch.setattr(transient, "_costs", lambda *_: costs)
    if request.param == "Krylov":
        monkeypatch.setattr(transient, "MAX_PLAIN_STATES", 0)
    ticks = 1e-12 if request.param == "Krylov" else np.inf
    monkeypatch.setattr(marching, "_ticks_in_krylov_stage", lambda _: ticks)


@pytest.mark.usefixtures("each_method")
@pytest.mark.parametrize(
    ("model", "start"),
    [
        (nvm.Model(N_v=3, N_c=2, a_v=0.01, h_v=3, a_c=0.2, Z_up=1), (0, 2)),
        (nvm.Model(N_v=5), (2, 0)),
        (nvm.Model(N_c=1), (0, 1)),
        (nvm.Model(N_v=2, N_c=2, h_c=0), (1, 2)),
        (nvm.Model(N_v=2, N_c=1, h_v=0, h_c=0), (1, 1)),
    ],
    ids=repr,
)
def test_matches_the_matrix_exponential(model, start):
    times = [0, 1e-9, 0.3, 0.3, 7, 30, 1e5]
    P = nvm.evolve(model, times, start)
    assert_array_equal(P.times, times)
    exact = [exact_row(model, t, start) for t in times]
    assert_allclose(P.joint.reshape(len(times), -1), exact, atol=1e-13, rtol=0)


@seeded
@given(models(largest=2), st.floats(-6, 3))
def test_any_rates_at_any_time(model, decades):
    t, start = 10**decades * nvm.relaxation_time(model), (model.N_v, model.N_c // 2)
    P = nvm.evolve(model, t, start).joint
    assert P.min() >= 0
    assert_allclose(P.ravel(), exact_row(model, t, start), atol=1e-12, rtol=0)


@seeded
@given(models(largest=6))
def test_the_chain_has_settled_when_the_steady_state_takes_over(model):
    start = (model.N_v // 2, model.N_c)
    t = transient.SETTLED * nvm.relaxation_time(model) / 2
    P = nvm.evolve(model, t, start).joint[0]
    assert_allclose(P, nvm.stationary(model, start).joint, atol=1e-12, rtol=0)


def test_a_thousand_stiff_states_match_the_moment_hierarchy():
    model, times = nvm.Model(N_v=196, N_c=4, h_c=1e-13), [1, 1e6, 1e13]
    P = nvm.evolve(model, times, (196, 4)).joint
    assert P.min() >= 0
    n_v, n_c = np.indices(P.shape[1:])
    for i, j in [(0, 0), (1, 0), (0, 1), (3, 2)]:
        exact = nvm.moment(model, i, j, times, (196, 4))
        assert_allclose((P * n_v**i * n_c**j).sum(axis=(1, 2)), exact, rtol=1e-10)


def test_many_independent_agents_stay_binomial():
    times = np.array([0.01, 0.5, 2])
    P = nvm.evolve(nvm.Model(N_v=5000, a_v=1, h_v=0), times, (0, 0)).voters
    exact = binom.pmf(np.arange(5001), 5000, -np.expm1(-2 * times[:, None]) / 2)
    assert_allclose(P, exact, atol=1e-13, rtol=0)


@pytest.mark.parametrize("shape", [(1500, 1), (700, 2), (40, 31), (3, 500), (1, 1200)])
@pytest.mark.parametrize("mean", [1e-9, 3, 400])
def test_compiled_ticks_in_blocks_equal_plain_ones(shape, mean):
    rng = np.random.default_rng(1)
    rates, P = rng.random((5, *shape)), rng.random(shape).ravel()
    rates[0, -1] = rates[1, 0] = rates[2, :, -1] = rates[3, :, 0] = 0
    rates[4] /= 1000
    tick, _ = propagators.uniformise(rates)
    compiled, plain = (m.by_ticks(tick, P, mean, lambda _: None) for m in (sweeps, propagators))
    assert_allclose(compiled, plain, rtol=1e-12)


@pytest.mark.parametrize("large", [krylov.LARGE, 1000], ids=["as it is", "in brief stages"])
@pytest.mark.parametrize("group", ["v", "c"])
def test_noise_sweeps_a_start_with_sharp_edges_across_the_grid(monkeypatch, group, large):
    """Each agent flips on its own, so a uniform start on n < 3000 is a mixture of known laws."""
    monkeypatch.setattr(krylov, "LARGE", large)
    if large == 1000:
        monkeypatch.setattr(marching, "_ticks_in_krylov_stage", lambda _: 300)
    N, t, start = 12_000, 0.7, np.repeat([1 / 3000, 0], [3000, 9001])
    model = nvm.Model(**{f"N_{group}": N, f"a_{group}": 1, f"h_{group}": 0})
    P = nvm.evolve(model, t, start.reshape(model.N_v + 1, -1)).total[0]
    # The generating function, at the roots of unity. Its sum over n is a geometric series.
    flipped, z = -np.expm1(-2 * t) / 2, np.exp(-2j * np.pi * np.arange(1, N + 1) / (N + 1))
    down, up = 1 - flipped + flipped * z, flipped + (1 - flipped) * z
    series = down ** (N - 2999) * (up**3000 - down**3000) / (up - down) / 3000
    assert_allclose(P, np.fft.ifft(np.append(1, series)).real, atol=1e-12, rtol=0)


def test_a_large_chain_is_steady_after_a_long_time():
    model = nvm.Model(N_v=100, N_c=100, a_v=0.01)
    P = nvm.evolve(model, [0, 1e300], (3, 4)).joint
    assert P[0, 3, 4] == 1
    assert_array_equal(P[1], nvm.stationary(model).joint)


@pytest.mark.parametrize(
    ("model", "times", "start", "message"),
    [
        (nvm.Model(N_v=2000, N_c=2000, h_c=1e-13), 1e13, (0, 0), "too long.*nvm.moment"),
        (nvm.Model(N_v=1000, N_c=1000), range(1000), (0, 0), "at most 99 values"),
        (nvm.Model(N_v=10**9), 1, (0, 0), "states"),
        (nvm.Model(N_v=3), [2, 1], (0, 0), "times must be sorted"),
        (nvm.Model(N_v=3), -1, (0, 0), "times"),
        (nvm.Model(N_v=3), 1, (4, 0), "start"),
        (nvm.Model(N_v=3), 1, None, "start"),
        ("model", 1, (0, 0), "model"),
    ],
)
def test_bad_or_hopeless_requests_are_refused(model, times, start, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nvm.evolve(model, times, start)


def test_a_run_can_be_continued_with_other_rates():
    quiet = nvm.Model(N_v=3, N_c=2, a_v=0.01)
    noisy, first = quiet.replace(a_v=2, Z_up=1), nvm.evolve(quiet, [1, 4], (3, 0))
    exact = exact_row(quiet, 4, (3, 0)) @ precise.propagator(noisy, 0.3).astype(float)
    for start in (first, first.joint[-1], first.joint[-1:], first.joint[-1].tolist()):
        assert_allclose(nvm.evolve(noisy, 0.3, start).joint.ravel(), exact, atol=1e-13, rtol=0)
    steady = nvm.stationary(quiet)
    assert_allclose(nvm.evolve(quiet, 2, steady).joint[0], steady.joint, atol=1e-13, rtol=0)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (nvm.stationary(nvm.Model(N_v=3, a_v=1)), r"shape \(3, 1\) .* not shape \(4, 1\)"),
        ([0.2, 0.3, 0.5], r"shape \(3, 1\)"),
        ([[20], [30], [50]], "the sum is 100"),
        ([[-1], [1], [1]], "the least is -1"),
        ([[np.nan], [0], [1]], "finite"),
        ([[0.5], [0.5], []], "rectangular"),
    ],
)
def test_a_start_that_is_no_distribution_is_explained(start, message):
    with pytest.raises(ValueError, match=message):
        nvm.evolve(nvm.Model(N_v=2, a_v=1), 1, start)
