"""Kernels, which run compiled or interpreted from one source, and their random numbers.

A kernel calls only ``math`` and other kernels, which it imports by name. It allocates nothing,
and indexes tables as ``table[i][j]``: compiled they are int64 and float64 arrays, interpreted
they are lists, which Python reads several times faster.
"""

from __future__ import annotations

from typing import Any, Callable, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Table = Any  # an array, or the same as (nested) lists

_MODULUS = 2_147_483_647


def kernel(function: Function) -> Function:
    function.__dict__["is_kernel"] = True
    return function


def new_rng(*seeds: int) -> np.ndarray:
    """The state of ``uniform`` and ``randrange``."""
    state = int(np.random.SeedSequence(seeds).generate_state(1)[0])
    return np.array([state % (_MODULUS - 1) + 1], dtype=np.int64)


@kernel
def uniform(rng: Table) -> float:
    """A number strictly between 0 and 1, by Park and Miller's generator: exact in both engines."""
    state = rng[0] * 48271 % _MODULUS
    rng[0] = state
    return state / _MODULUS


@kernel
def randrange(rng: Table, limit: int) -> int:
    """A whole number from 0 up to, not including, ``limit``."""
    state = rng[0] * 48271 % _MODULUS
    rng[0] = state
    return state * limit // _MODULUS
