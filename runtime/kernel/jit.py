"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


# Without reference counts, taking a view of an array is free and threads share no counter.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """For a function that only other kernels call. Python must not, but it compiles in half the time."""
    return cast(Function, numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function))
