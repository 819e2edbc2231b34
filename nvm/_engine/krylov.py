"""Find ``P exp(Q t)`` for a large, stiff chain by the shift-and-invert Krylov method."""

import math
from collections.abc import Iterator

import numpy as np

from nvm._checks import FloatArray
from nvm._engine.elimination import resolvent
from nvm._engine.jobs import Report

TOLERANCE = 1e-11  # for one stage, summed over all states
LARGE = 50_000  # states; with fewer, the small matrices soon cost more than a fresh start
SAMPLED = 127  # one state in so many shows whether the rest are worth a look
GLANCE = 3 * TOLERANCE / SAMPLED

HALVINGS = 7
# The poles and zeros of the Padé approximation to exp(z) of degree 5 over 6.
POLES = np.roots([(-1) ** k * math.comb(6, k) / math.perm(11, k) for k in range(6, -1, -1)])
ZEROS = np.roots([math.comb(5, k) / math.perm(11, k) for k in range(5, -1, -1)])

# The distribution at each stop of a stage, and the factor by which the next may be longer.
Stage = Iterator[tuple[FloatArray, float]]


def stage(
    rates: FloatArray, P: FloatArray, times: FloatArray, brief: bool, report: Report
) -> Stage:
    """Enlarge the basis until its last vectors hardly matter. End at the first time that fails.

    A ``brief`` stage is held back by a moving edge, and not by stiffness. It needs vectors in
    proportion to its length, so the next aims just short of all.
    """
    largest = 80 if P.size > LARGE else 40
    space = Krylov(rates, P, times[-1] / (70 if brief else 45), largest, report)
    for t in times:
        while not space.settled(t):
            if space.size == largest:
                return
            # With an edge to follow, fewer than 56 vectors are not worth a look.
            following = brief and space.size >= 28
            space.grow(max(space.size + 4, 56 * following), passes=1 if brief else 3)
        used = space.size / largest
        yield space.at(t), 2.2 - 1.3 * used if brief and used > 0.5 else 100 ** (1 - used) + 0.5


class Krylov:
    """The span of P, P R, P R**2, ..., where R = (1 - wait Q)**-1 is a random wait.

    A random wait damps fast changes, so a few such vectors describe all that is slow.
    """

    def __init__(
        self, rates: FloatArray, P: FloatArray, wait: float, largest: int, report: Report
    ) -> None:
        self.after_a_wait = resolvent(wait * rates[:4], 1 + wait * rates[4], report)
        self.wait, self.report, self.size, self.complete = wait, report, 0, False
        self.basis = np.empty((largest + 1, P.size))
        self.R = np.zeros((largest + 1, largest))  # R, in that basis
        self.length = np.linalg.norm(P)
        self.basis[0] = P.ravel() / self.length

    def grow(self, size: int, passes: int) -> None:
        """Arnoldi's method, up to ``size`` vectors.

        Most of a new vector lies along the last two, so they go first, and in a brief stage that
        is enough. A pass over all leaves rounding errors in proportion to what it removes, and is
        repeated if that was much.
        """
        for k in range(self.size, size):
            new, self.size = self.after_a_wait(self.basis[k]), k + 1
            for first in (max(k - 1, 0), 0, 0)[:passes]:
                overlaps = self.basis[first : k + 1] @ new
                new -= overlaps @ self.basis[first : k + 1]
                self.R[first : k + 1, k] += overlaps
                rest = np.linalg.norm(new)
                if first == 0 and np.linalg.norm(overlaps) < rest:
                    break
            if rest < 1e-15:
                self.complete = True
                return
            self.R[k + 1, k] = rest
            np.multiply(new, 1 / rest, out=self.basis[k + 1])
            self.report(0)

    def at(self, t: float) -> FloatArray:
        """P exp(Q t), as nearly as the basis allows."""
        return self._coordinates(t, self.size) @ self.basis[: self.size]

    def settled(self, t: float) -> bool:
        """Whether the last two vectors hardly change `at`."""
        if self.complete or not self.size:
            return self.complete
        with np.errstate(all="ignore"):  # too small a basis can be unstable
            change = self._coordinates(t, self.size)
            change[:-2] -= self._coordinates(t, self.size - 2)
            basis = self.basis[: self.size]
            if len(basis.T) > LARGE and np.abs(change @ basis[:, ::SAMPLED]).sum() > GLANCE:
                return False
            return np.abs(change @ basis).sum() < TOLERANCE

    def _coordinates(self, t: float, size: int) -> FloatArray:
        """Q is (1 - 1 / R) / wait, but R is nearly singular if the chain is stiff.

        So each factor 1 - Q dt / root of the Padé approximation is multiplied through by R.
        """
        R, step = self.R[:size, :size], np.eye(size)
        R_Q_dt = (R - np.eye(size)) * (t / self.wait / 2**HALVINGS)
        for zero, pole in zip((*ZEROS, math.inf), POLES, strict=True):
            step = np.linalg.solve(R - R_Q_dt / pole, (R - R_Q_dt / zero) @ step)
        return self.length * np.linalg.matrix_power(step.real, 2**HALVINGS)[:, 0]
