"""Parse what R's `saveRDS()` or `save()` wrote, with the `rdata` library."""

import warnings
from typing import Any

import numpy as np

from bsbc.runtime.assessment.rvalues import RList, RValue, decode, vector, with_attributes
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_NESTING

_WORKSPACE = (b"RDX2", b"RDX3", b"RDA2", b"RDA3")
_SINGLE_OBJECT = (b"X\n\x00", b"A\n2", b"A\n3", b"A\r\n")
SAVE_WHAMS_DATA = (
    'saveRDS(fit[c("rep","parList","input","sdrep","years","opt","final_gradient","wham_version")], '
    '"fit.rds")'
)


def is_saved_by_r(data: bytes) -> bool:
    """`data` is unpacked."""
    return data.startswith(_WORKSPACE + _SINGLE_OBJECT)


def parsed(data: bytes) -> RValue:
    """What cannot be parsed does not show which model made it, so the hint serves both that are saved this way."""
    from rdata.parser import parse_data

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = parse_data(data, extension=".rda" if data.startswith(_WORKSPACE) else ".rds")
        return _convert(found.object, 0)
    except Exception as error:  # The library has no error type of its own for a damaged file.
        raise DataError(
            "this R data file is damaged, cut short, or holds more than plain data",
            f"save BAM's list alone with saveRDS() or dput(), or the data of a WHAM fit with {SAVE_WHAMS_DATA}",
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
