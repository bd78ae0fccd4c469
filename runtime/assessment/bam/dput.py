"""A reader for R's `dput` syntax, which BAM writes as `.rdat`. Nothing is ever evaluated."""

import re

import numpy as np

from bsbc.runtime.assessment.rvalues import Cells, RList, RValue, RVector, decode, vector, with_attributes
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_NESTING

_GAP = rb"(?:\s++|#[^\r\n]*+)*+"
_STRING = rb'"(?:[^"\\]++|\\.)*+"' + rb"|'(?:[^'\\]++|\\.)*+'"
_NAME = rb"[A-Za-z.\x80-\xff][\w.\x80-\xff]*+|`[^`]*+`|" + _STRING
HEXADECIMAL = rb"[-+]?0[xX](?:[0-9a-fA-F]++\.?[0-9a-fA-F]*+|\.[0-9a-fA-F]++)(?:[pP][-+]?\d++)?"
_NUMBER = HEXADECIMAL + rb"|[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_SKIP = re.compile(_GAP)
_ASSIGNMENT = re.compile(_GAP + rb"(?:" + _NAME + rb")\s*+(?:<-|=)")
_LABEL = re.compile(rb"(" + _NAME + rb")\s*+=")
_NEXT = re.compile(_GAP + rb"([,)]?)" + _GAP)
_VALUE = re.compile(
    _GAP
    # The C runtimes of Windows print infinities and NaNs in their own ways.
    + rb"(?:(?P<infinite>[-+]?(?:1\.#INF[\de+-]*+|(?i:inf(?:inity)?)\b))"
    + rb"|(?P<missing>[-+]?(?:1\.#(?:IND|[QS]NAN?)[\de+-]*+|(?i:nan)\b(?:\(\w*+\))?|NA(?:_[a-z]++_)?\b))"
    + rb"|(?P<call>[A-Za-z.][\w.]*+)\s*+\("
    + rb"|(?P<number>" + _NUMBER + rb")L?(?:\s*+:\s*+(?P<upto>" + _NUMBER + rb")L?)?"
    + rb"|(?P<text>" + _STRING + rb")"
    + rb"|(?P<word>TRUE|FALSE|NULL|T|F)\b)",
    re.DOTALL,
)  # fmt: skip
_STRINGS = re.compile(rb'\s*+"[^"]*+"(?:\s*+,\s*+"[^"]*+")*+\s*+')
_EMPTY = (b"numeric", b"double", b"integer", b"character", b"logical")
_OLD_ATTRIBUTES = {".Names": "names", ".Dim": "dim"}
_LONGEST_RANGE = 1_000_000


def parse_dput(data: bytes) -> RValue:
    """The one R object in a file."""
    reader = _Reader(data)
    if assignment := _ASSIGNMENT.match(data):  # R's `dump` writes `name <- value`.
        reader.at = assignment.end()
    value = reader.value(0)
    reader.skip()
    if data[reader.at :].strip(b"\x00\x1a \r\n;"):
        raise reader.fault()
    return value


class _Reader:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data = data
        self.at = at

    def skip(self) -> None:
        if gap := _SKIP.match(self.data, self.at):
            self.at = gap.end()

    def fault(self, message: str = "") -> DataError:
        self.skip()
        data = self.data
        line = 1 + (data.count(b"\n", 0, self.at) or data.count(b"\r", 0, self.at))
        if not message and data.find(b")", self.at) < 0:
            return DataError(
                "the file is cut short: it ends in the middle of its data",
                "copy it again, or run the model again if it was stopped while writing",
                line=line,
            )
        found = decode(data[self.at : self.at + 24]).partition("\n")[0].strip()
        return DataError(
            message or f"{found!r} is not R data as BAM or `dput` writes it",
            "use the file as the model wrote it; bsbc reads data and never runs R code",
            line=line,
        )

    def value(self, depth: int) -> RValue:
        match = _VALUE.match(self.data, self.at)
        if not match:
            raise self.fault()
        if match["call"]:
            return self.call(match, depth + 1)
        self.at = match.end()
        if match["upto"]:
            return self.sequence(to_float(match["number"]), to_float(match["upto"]))
        if match["number"]:
            return RVector(lambda: Cells(np.array([to_float(match["number"])])))
        if match["text"]:
            return vector([_unquote(match["text"])])
        if match["infinite"]:
            return vector(np.array([-np.inf if match["infinite"].startswith(b"-") else np.inf]))
        if match["missing"]:
            return vector(np.array([np.nan]))
        return None if match["word"] == b"NULL" else vector(np.array([float(match["word"][:1] == b"T")]))

    def sequence(self, first: float, last: float) -> RVector:
        if not (abs(first) < 2**31 and abs(last - first) < _LONGEST_RANGE):
            raise self.fault("this range of numbers is too long to be assessment data")
        step = 1 if last >= first else -1
        return RVector(lambda: Cells(first + step * np.arange(int(abs(last - first)) + 1, dtype=np.float64)))

    def call(self, match: re.Match[bytes], depth: int) -> RValue:
        function = match["call"]
        if function not in (b"c", b"list", b"structure", *_EMPTY):
            raise self.fault(f"`{decode(function[:40])}(…)` is R code, not data")
        if depth > MAX_NESTING:
            raise self.fault(f"lists are nested more than {MAX_NESTING} deep, which no BAM file does")
        self.at = match.end()
        if function == b"c":
            return self.concatenation(depth)
        arguments = self.arguments(depth)
        if function == b"list":
            return RList(arguments)
        if function in _EMPTY or not arguments:
            return vector(np.empty(0))
        attributes = {_OLD_ATTRIBUTES.get(name, name): value for name, value in arguments[1:]}
        return with_attributes(arguments[0][1], attributes)

    def arguments(self, depth: int) -> list[tuple[str, RValue]]:
        found: list[tuple[str, RValue]] = []
        self.skip()
        while not self.data.startswith(b")", self.at):
            name = ""
            if label := _LABEL.match(self.data, self.at):
                name, self.at = _unquote(label[1]), label.end()
            found.append((name, self.value(depth)))
            after = _NEXT.match(self.data, self.at)
            if not after or not after[1]:
                raise self.fault()
            self.at = after.end()
            if after[1] == b")":
                return found
        self.at += 1
        return found

    def concatenation(self, depth: int) -> RVector:
        """Step over a plain `c(…)` at the speed of a byte search, and read it only when asked."""
        data, start = self.data, self.at
        end = data.find(b")", start)
        plain = end >= 0 and data.find(b"(", start, end) < 0 and data.find(b"#", start, end) < 0
        if plain and data.find(b'"', start, end) >= 0:  # The bracket may be inside a string.
            plain = data.find(b"\\", start, end) < 0 and data.count(b'"', start, end) % 2 == 0
        plain = plain and data.find(b"'", start, end) < 0 and data.find(b"`", start, end) < 0
        if not plain:
            cells = self.cells(depth)
            return RVector(lambda: cells)
        self.at = end + 1

        def read() -> Cells:
            body = data[start:end]
            if _STRINGS.fullmatch(body):
                return Cells(decode(body).split('"')[1::2])
            if b"_" not in body:  # Python alone takes `1_0` for a number.
                try:
                    return Cells(np.array([float(cell) for cell in body.replace(b"NA", b"nan").split(b",")]))
                except ValueError:
                    pass
            return _Reader(data, start).cells(depth)

        return RVector(read)

    def cells(self, depth: int) -> Cells:
        names: list[str] = []
        values: list[float | str] = []
        for name, part in self.arguments(depth):
            if isinstance(part, RList):
                raise self.fault("a list stands where numbers or text belong")
            if part is not None:
                values.extend(part.cells.values)
                names.extend([name] * len(part.cells.values))
            if len(values) > _LONGEST_RANGE:
                raise self.fault("this vector is too long to be assessment data")
        if any(isinstance(value, str) for value in values):
            return Cells([str(value) for value in values], names)
        return Cells(np.array(values, dtype=np.float64), names)


def to_float(token: bytes) -> float:
    if b"x" not in token and b"X" not in token:
        return float(token)
    try:
        return float.fromhex(token.decode())
    except OverflowError:
        return -np.inf if token.startswith(b"-") else np.inf


def _unquote(token: bytes) -> str:
    if token[:1] in b"\"'`":
        token = re.sub(rb"\\(.)", rb"\1", token[1:-1]) if b"\\" in token else token[1:-1]
    return decode(token)
