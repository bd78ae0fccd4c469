"""Keep the compiled templates between runs, which spares each report half a second."""

import hashlib
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from bsbc.runtime.support.cache import cache_folder


class _Forgiving(jinja2.FileSystemBytecodeCache):
    """A cache that is damaged, full or read-only costs only time."""

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:  # Damaged bytes can fail in any way.
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def template_cache(settings: Path) -> jinja2.BytecodeCache | None:
    """jinja2 notices a changed template, but not a change to itself or to the file of its `settings`."""
    if (folder := cache_folder("templates")) is None:
        return None
    edition = hashlib.sha256(jinja2.__version__.encode() + settings.read_bytes()).hexdigest()[:16]
    return _Forgiving(str(folder), f"{edition}-%s")
