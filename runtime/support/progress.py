"""How long work tells a caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with what is being done, the steps finished, and the total where that is known."""

FIRST_RUN = "Compiling the projection kernel for this computer; later runs reuse it"
NO_CACHE = (
    "Compiling the projection kernel; to keep it for later runs, "
    "set BSBC_CACHE_DIR to a folder of your own that no one else can write to"
)
COMPILING = (FIRST_RUN, NO_CACHE)
"""The stages that deserve a line of their own even where no progress bar is shown."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Report nothing."""
