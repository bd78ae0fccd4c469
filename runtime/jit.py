"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    # Without reference counts, taking a view of an array is free and threads share no counter.
    return cast(Function, numba.njit(nogil=True, error_model="numpy", _nrt=False)(function))
