"""Call a part of the kernel by its address.

numba compiles a function again within each function that calls it by name. A part that is called by its address is
compiled once, only when a memo needs it, and on another core. Every part takes the same arguments:
the stock, the fleets, the fit, the scratch arrays and the number of replicates.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock

Arguments = tuple[Stock, Fleets, int, Scratch, int]
UNCOMPILED: dict[int, Callable[..., None]] = {}
"""The parts by their made-up addresses, where NUMBA_DISABLE_JIT is set to debug them."""


def _compiled_call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(
            context.get_value_type(numba.void), [context.get_value_type(a) for a in arguments]
        )
        each = [builder.extract_value(values[1], place) for place in range(len(arguments))]
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), each)

    return numba.void(address, arguments), generate


def _uncompiled_call(address: int, arguments: Arguments) -> None:
    UNCOMPILED[address](*arguments)


call_part = cast(
    Callable[[int, Arguments], None],
    _uncompiled_call if numba.config.DISABLE_JIT else intrinsic(_compiled_call),
)
