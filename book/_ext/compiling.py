"""Compile all of ``nvm``'s kernels, so that no reader waits: ``python -m book._ext.compiling``."""

import doctest
import importlib
import math
import pkgutil
from types import ModuleType

import nvm
from nvm._engine.marching import SWEPT


def modules() -> list[ModuleType]:
    names = [found.name for found in pkgutil.walk_packages(nvm.__path__, "nvm.")]
    return [nvm, *map(importlib.import_module, names)]


def compile_kernels() -> None:
    """Run the examples in every docstring, and then what only a large problem would reach."""
    for module in modules():
        doctest.testmod(module, verbose=False)
    for N_c in (0, 1):
        nvm.evolve(nvm.Model(N_v=5000, N_c=N_c, a_v=1e-5, h_c=1e-4), [1e4], (0, 0))
    side = math.isqrt(SWEPT) + 1
    nvm.evolve(nvm.Model(N_v=side, N_c=side, a_v=0.1, a_c=0.1), [0.1], (0, 0))


if __name__ == "__main__":
    compile_kernels()
