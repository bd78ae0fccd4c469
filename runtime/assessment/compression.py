"""Unpack one compressed file in memory, to its last byte, so that each of its checksums is tested."""

import bz2
import io
import lzma
import zlib
from collections.abc import Callable
from typing import Protocol

from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_FILE_BYTES

DAMAGED_STREAM = (OSError, EOFError, zlib.error, lzma.LZMAError)


class _Decoder(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


# The library's file classes take a damaged second stream for trailing rubbish, and stop without a word.
_DECODERS: dict[bytes, Callable[[], _Decoder]] = {
    b"\x1f\x8b\x08": lambda: zlib.decompressobj(16 + zlib.MAX_WBITS),
    b"BZh?1AY&SY": bz2.BZ2Decompressor,
    b"\xfd7zXZ\x00": lzma.LZMADecompressor,
}


class DamagedFileError(DataError):
    """The bytes are not those that were saved, so even a member is not simply left out."""

    def __init__(self) -> None:
        super().__init__("the compressed file is damaged or cut short", "copy it again")


def too_large() -> DataError:
    return DataError(
        f"this file holds more than {MAX_FILE_BYTES >> 20} MB, the limit for one fit",
        "give the file that the model wrote, with one fit in it",
    )


def unpacked(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file. Any other file comes back as it is."""
    for magic, decoder in _DECODERS.items():
        # A signature with one wrong byte is a damaged file of that kind, and no other.
        wrong = sum(expected not in (byte, ord("?")) for byte, expected in zip(data, magic, strict=False))
        if len(data) >= len(magic) and wrong <= 1:
            try:
                return _every_stream(io.BytesIO(data), decoder)
            except DAMAGED_STREAM as error:
                raise DamagedFileError from error
    return data


START_BYTES = 2**13
"""Enough to pass the comments at the head of a file."""


def unpacked_start(data: bytes) -> bytes:
    """The first few thousand bytes of the content, or none if they are damaged."""
    for magic, decoder in _DECODERS.items():
        if data.startswith(magic.partition(b"?")[0]):
            try:
                return decoder().decompress(data[: 2**20], START_BYTES)
            except DAMAGED_STREAM:
                return b""
    return data[:START_BYTES]


def _every_stream(packed: io.BytesIO, new_decoder: Callable[[], _Decoder]) -> bytes:
    content, decoder, pending = io.BytesIO(), None, b""
    while pending := pending or packed.read(2**16):
        if decoder is None and not (pending := pending.lstrip(b"\0")):
            continue
        decoder = decoder or new_decoder()
        content.write(decoder.decompress(pending, MAX_FILE_BYTES + 1 - content.tell()))
        if content.tell() > MAX_FILE_BYTES:
            raise too_large()
        pending, decoder = (decoder.unused_data, None) if decoder.eof else (b"", decoder)
    if decoder is not None:
        raise EOFError
    return content.getvalue()
