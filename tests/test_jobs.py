import itertools
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg  # noqa: F401 (loads its own BLAS, so that the tests see both)
from threadpoolctl import threadpool_info, threadpool_limits

import nvm
from nvm._engine import jobs
from tests.fresh_python import output_after_ctrl_c


def slow_job(steps=8):
    for step in range(steps):
        time.sleep(0.05)
        yield step / steps


@pytest.mark.parametrize(("runs", "threads", "used"), [(10, 3, 3), (2, 8, 2), (1, None, 1)])
def test_every_run_is_given_to_one_thread(runs, threads, used):
    shares = jobs.share_out(runs, threads)
    assert len(shares) == used
    assert [run for share in shares for run in share] == list(range(runs))


def test_jobs_run_at_the_same_time():
    meeting, met = threading.Barrier(3, timeout=30), []

    def job():
        yield 0
        met.append(meeting.wait())

    jobs.finish([job(), job(), job()], total=3)
    assert sorted(met) == [0, 1, 2]


def test_an_error_in_one_job_stops_the_others():
    def failing():
        yield 0
        raise MemoryError

    with pytest.raises(MemoryError):
        jobs.finish([itertools.repeat(0.0), failing()], total=2)


@pytest.mark.parametrize(
    ("delay", "building", "shown"), [(0, False, True), (0, True, False), (60, False, False)]
)
def test_progress_is_for_long_jobs_outside_the_book(delay, building, shown, monkeypatch, capsys):
    monkeypatch.setattr(jobs, "PROGRESS_DELAY", delay)
    monkeypatch.delenv("NVM_BOOK_BUILD", raising=False)
    if building:
        monkeypatch.setenv("NVM_BOOK_BUILD", "1")
    jobs.finish([slow_job()], total=1)
    out, errors = capsys.readouterr()
    assert out == ""
    assert ("simulating" in errors) == bool(errors) == shown


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    "call",
    [
        "nvm.simulate(model, t_max)",
        "nvm.simulate(model, t_max, runs=100, threads=2)",
        "nvm.sample_stationary(model, t_max)",
    ],
)
def test_ctrl_c_stops_an_endless_run_and_leaves_python_usable(call):
    script = f"""
        import signal, threading, nvm
        signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background shell
        model, t_max = nvm.Model(N_v=100, a_v=1), 1e3
        {call}
        try:
            print("running", flush=True)
            t_max = 1e15
            {call}
        except KeyboardInterrupt:
            print("threads:", sum(not t.daemon for t in threading.enumerate()), flush=True)
        print(nvm.simulate(model, 0).n_v.item())
    """
    out = output_after_ctrl_c(script, "running")  # the benchmark times it
    assert out == "threads: 1\n50\n"


BIG = nvm.Model(N_v=150, N_c=150, h_c=1e-3)
SLOW_CALLS = {
    "stationary": lambda: nvm.stationary(BIG),
    "passage_time": lambda: nvm.passage_time(BIG, np.indices((151, 151))[0] == 80),
    "currents": lambda: nvm.currents(BIG),
    "evolve, by ticks": lambda: nvm.evolve(BIG, 0.1, (0, 0)),
    "evolve, by squaring": lambda: nvm.evolve(nvm.Model(N_v=9, a_v=1e-6), 1e6, (0, 0)),
    "evolve, by Krylov": lambda: nvm.evolve(nvm.Model(N_v=5000, a_v=1e-5), 1e4, (0, 0)),
    "moment, in floats": lambda: nvm.moment(BIG, 1, 0, range(9), (150, 0)),
    "moment, by series": lambda: nvm.moment(BIG, 3, 3, 1e-9, (0, 0)),
    "moment, by inversion": lambda: nvm.moment(BIG, 3, 3, 1, (0, 0)),
    "autocorrelation": lambda: nvm.autocorrelation(BIG, range(9)),
    "shape": lambda: nvm.shape([1, 2, 1]),
    "correlations": lambda: nvm.network.correlations(np.ones((9, 9)), 0.1, 1, {0}),
    "network.simulate": lambda: nvm.network.simulate([[1]], 1e5, 1, 1, False, runs=3),
    "exact_samples": lambda: nvm.network.exact_samples([[1]], 1, 1, False, size=3),
    "log_likelihood": lambda: nvm.log_likelihood(nvm.Model(N_v=9, a_v=1), [1, 2], [0, 1]),
    "fit": lambda: nvm.fit(nvm.Model(N_v=9, a_v=1), [1, 2]),
}


@pytest.mark.parametrize("name", SLOW_CALLS)
def test_every_call_that_can_be_slow_shows_progress(name, monkeypatch, capsys):
    monkeypatch.setattr(jobs, "PROGRESS_DELAY", -1)
    monkeypatch.delenv("NVM_BOOK_BUILD", raising=False)
    SLOW_CALLS[name]()
    assert "% |" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    "call",
    [
        "nvm.evolve(nvm.Model(N_v=999, N_c=999, h_c=1e-9), 1e9, (0, 0))",
        "nvm.moment(nvm.Model(N_v=100, N_c=100), 60, 60, 0.1, (0, 0))",
        "nvm.stationary(nvm.Model(N_v=2000, N_c=2000))",
    ],
)
def test_ctrl_c_stops_an_exact_solver(call):
    script = f"""
        import signal, nvm
        signal.signal(signal.SIGINT, signal.default_int_handler)
        nvm.evolve(nvm.Model(N_v=5000, a_v=1e-5), 1e4, (0, 0))  # compiles
        try:
            print("running", flush=True)
            {call}
        except KeyboardInterrupt:
            print("stopped")
    """
    assert output_after_ctrl_c(script, "running", wait=2.5, timeout=30) == "stopped\n"


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_callers_in_several_threads_leave_the_blas_threads_as_they_were():
    def solve(N):
        return nvm.network.correlations(np.ones((N, N)), 0.1, 1, False)

    solve(2)
    with threadpool_limits(3, "blas"):
        first, second = jobs.one_blas_thread(), jobs.one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {3}
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(solve, range(20, 100, 5)))
        with pytest.raises(ValueError, match="isolated"):
            nvm.network.correlations(np.zeros((2, 2)), 0, 1, False)
        assert blas_threads() == {3}


def test_an_interrupted_evolve_leaves_the_blas_threads_as_they_were(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("nvm._engine.marching._without_ripples", interrupt)
    with threadpool_limits(3, "blas"):
        with pytest.raises(KeyboardInterrupt) as kept:  # a notebook keeps the traceback too
            nvm.evolve(nvm.Model(N_v=5000, a_v=1e-5), 1e4, (0, 0))
        assert kept.traceback and blas_threads() == {3}
