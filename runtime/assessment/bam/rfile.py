"""From the bytes of any file that R or BAM saved to the R object inside."""

import codecs
import re

from bsbc.runtime.assessment.bam.dput import HEXADECIMAL, parse_dput, to_float
from bsbc.runtime.assessment.compression import unpacked
from bsbc.runtime.assessment.rvalues import RList, RValue
from bsbc.runtime.assessment.saved_by_r import is_saved_by_r, parsed
from bsbc.runtime.support.errors import DataError

BAM_HINT = "give the .rdat file that BAM writes, or the same list saved from R as .RData or .rds"

_HEXADECIMAL_LINE = re.compile(rb"(?m)^(?=.*p)" + HEXADECIMAL + rb"(?=\r?$)")


def read_r_file(data: bytes) -> RList:
    """The list that holds BAM's output, whatever the file's name says of its format."""
    data = unpacked(data)
    if is_saved_by_r(data):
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
    if data.startswith((b"RDA", b"A")):  # Saved as text, which may have its numbers in hexadecimal.
        data = _HEXADECIMAL_LINE.sub(lambda line: repr(to_float(line[0])).encode(), data)
    return parsed(data)
