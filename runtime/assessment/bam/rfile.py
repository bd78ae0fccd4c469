"""From the bytes of any file that R or BAM saved to the R object inside."""

import codecs
import re
import warnings
from typing import Any

import numpy as np

from bsbc.runtime.assessment.bam.dput import HEXADECIMAL, parse_dput, to_float
from bsbc.runtime.assessment.bam.rvalues import RList, RValue, decode, vector, with_attributes
from bsbc.runtime.assessment.compression import unpacked
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_NESTING

BAM_HINT = "give the .rdat file that BAM writes, or the same list saved from R as .RData or .rds"

_WORKSPACE = (b"RDX2", b"RDX3", b"RDA2", b"RDA3")
_SINGLE_OBJECT = (b"X\n\x00", b"A\n2", b"A\n3", b"A\r\n")
_HEXADECIMAL_LINE = re.compile(rb"(?m)^(?=.*p)" + HEXADECIMAL + rb"(?=\r?$)")


def read_r_file(data: bytes) -> RList:
    """The list that holds BAM's output, whatever the file's name says of its format."""
    data = unpacked(data)
    if data.startswith(_WORKSPACE + _SINGLE_OBJECT):
        value = _binary(data)
    else:
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16", errors="replace").encode()
        elif data[1:8:2] == bytes(4) or data[0:8:2] == bytes(4):
            data = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace").encode()
        if not data[:4096].strip():
            raise DataError("this file is empty", BAM_HINT)
        if b"list(" not in data[:65536]:
            raise DataError("this is not BAM output: it holds no R list", BAM_HINT)
        value = parse_dput(data.removeprefix(codecs.BOM_UTF8))
    if not isinstance(value, RList):
        raise DataError("this is not BAM output: it holds no R list", BAM_HINT)
    return _the_fit(value)


def _the_fit(top: RList) -> RList:
    _refuse_other_models(top)
    if "parms" in top.by_name:
        return top
    fits = [(name, item) for name, item in top.items if isinstance(item, RList) and "parms" in item.by_name]
    if len(fits) > 1:
        names = ", ".join(name for name, _ in fits[:6])
        raise DataError(
            f"this file holds {len(fits)} fits ({names})", "save the one that you mean alone, with saveRDS()"
        )
    if not fits:
        raise DataError("this is not BAM output: it has no `parms` table", BAM_HINT)
    _refuse_other_models(fits[0][1])
    return fits[0][1]


def _refuse_other_models(top: RList) -> None:
    """ASAP writes its .rdat with the same library as BAM, and with some of the same tables."""
    if re.search(r"\bASAP|Age.Structured Assessment Program", top.table("info").text("program"), re.I):
        raise DataError("this is output of ASAP, a model that bsbc does not support", BAM_HINT)


def _binary(data: bytes) -> RValue:
    from rdata.parser import parse_data

    if data.startswith((b"RDA", b"A")):  # Saved as text, which may have its numbers in hexadecimal.
        data = _HEXADECIMAL_LINE.sub(lambda line: repr(to_float(line[0])).encode(), data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parse_data(data, extension=".rda" if data.startswith(_WORKSPACE) else ".rds")
        return _convert(parsed.object, 0)
    except Exception as error:  # The library has no error type of its own for a damaged file.
        raise DataError(
            "this R data file is damaged, cut short, or holds more than plain data",
            "save BAM's list alone from R, with saveRDS() or dput()",
        ) from error


def _convert(node: Any, depth: int) -> RValue:
    if depth > MAX_NESTING:
        raise RecursionError
    node = node.referenced_object or node
    kind = node.info.type.name
    value: RValue
    if kind == "LIST":
        return RList(_pairs(node, depth))
    if kind == "VEC":
        value = RList([("", _convert(item, depth + 1)) for item in node.value])
    elif kind in ("REAL", "INT", "LGL"):
        value = vector(np.ma.filled(np.ma.asarray(node.value).astype(np.float64), np.nan))
    elif kind == "STR":
        value = vector([decode(item.value or b"") for item in node.value])
    else:
        return None
    return with_attributes(value, dict(_pairs(node.attributes, depth)))


def _pairs(node: Any, depth: int) -> list[tuple[str, RValue]]:
    pairs: list[tuple[str, RValue]] = []
    while node is not None and node.info.type.name == "LIST":
        tag = node.tag and (node.tag.referenced_object or node.tag)
        pairs.append((decode(tag.value.value) if tag else "", _convert(node.value[0], depth + 1)))
        node = node.value[1]
    return pairs
