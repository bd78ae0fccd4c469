"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


# Without reference counts, taking a view of an array is free and threads share no counter.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def jit(function: Function) -> Function:
    return cast(Function, numba.njit(**OPTIONS, no_cfunc_wrapper=True)(function))


def inner(function: Function) -> Function:
    """For a function that only other kernels call. Python must not, but it compiles in half the time."""
    return cast(Function, numba.njit(**OPTIONS, no_cfunc_wrapper=True, no_cpython_wrapper=True)(function))
