"""Read an ensemble's fits in parallel, number them, and say which were left out."""

import hashlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import TypeVar

import numpy as np

from bsbc.runtime.assessment.archive import Entry, Listing
from bsbc.runtime.assessment.compression import DamagedFileError
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.provenance import LeftOut
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import Progress

T = TypeVar("T")
FIT_SUFFIX = re.compile(r"\.[a-z]+(\.(gz|bz2|xz))?$", re.IGNORECASE)
"""The end of a fit's file name, like `.rdat.gz`."""


@dataclass(frozen=True)
class BaseRun:
    """A model's base run, and how to read its ensemble."""

    assessment: Assessment
    fit: Fit
    read_member: Callable[[str, bytes], Fit] | None
    """From a file's name and content. Raises `DataError` for a fit that is to be left out.

    It is None for a model whose members are never in files of their own.
    """
    stack: Callable[[list[Fit]], Fit]
    cautions: Callable[[Assessment], tuple[str, ...]]
    """The cautions about the base run, once it has its members."""
    members_hint: str
    earlier: "BaseRun | None" = None
    """The same file as earlier releases misread it, where that gave it another content hash."""
    members: Mapping[int, Fit] = field(default_factory=dict)
    """The members that the base run's own file holds, by their numbers."""


@dataclass(frozen=True)
class _Member:
    name: str
    sha256: str
    fit: Fit | None
    reason: str = ""
    behind_link: bool = False


@dataclass(frozen=True)
class Ensemble:
    fits: dict[int, Fit] = field(default_factory=dict)
    """The usable fits, in order of their numbers."""
    left_out: tuple[LeftOut, ...] = ()
    behind_links: frozenset[int] = frozenset()


def stack(fits: list[Fit]) -> Fit:
    """The columns of fits that all have the same ones."""
    return {name: np.array([fit[name] for fit in fits], dtype=np.float64) for name in fits[0]}


def in_parallel(work: Callable[[Entry], T], entries: Iterable[Entry]) -> Iterator[T]:
    """Results in order, with only a few files in memory at a time."""
    workers = min(os.cpu_count() or 1, 4)
    with ThreadPoolExecutor(workers) as pool:
        waiting: deque[Future[T]] = deque()
        for entry in entries:
            waiting.append(pool.submit(work, entry))
            if len(waiting) > workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def read_ensemble(listing: Listing, base: BaseRun, name: str, sha256: str, progress: Progress) -> Ensemble:
    """`name` and `sha256` are those of the base run's file, which an ensemble's folder often holds too."""
    if base.members or base.read_member is None:
        message = "holds its own members, and takes no other" if base.members else "takes no"
        raise DataError(f"this assessment {message} ensemble", base.members_hint)
    members = []
    for member in in_parallel(lambda entry: _read_member(entry, base, name, listing.path), listing):
        members.append(member)
        progress("Reading the ensemble", len(members), listing.total)
    members = sorted(
        (m for m in members if not _is_base(m, name, sha256)),
        key=lambda m: (m.behind_link, len(m.name), m.name),
    )
    where = str(listing.path)
    if not members:
        raise DataError("there are no ensemble members here", base.members_hint, file=where)
    kept: dict[int, _Member] = {}
    left_out = []
    for member, number in zip(members, member_numbers([m.name for m in members]), strict=True):
        reason = member.reason
        if number is None:
            reason = reason or "its name has no member number"
        elif member.fit is not None and number not in kept:
            kept[number] = member
            continue
        elif member.fit is not None:
            if not _same(member.fit, kept[number].fit):
                raise DataError(
                    f"two different fits are both member {number}: {kept[number].name} and {member.name}",
                    "remove one, or give each file its own number",
                    file=where,
                )
            reason = f"it is a copy of {kept[number].name}"
        left_out.append(LeftOut(file=member.name, member=number, reason=reason))
    if not kept:
        first = left_out[0]
        raise DataError(
            f"no member can be used ({len(left_out):,} tried). The first is {first.file}: {first.reason}",
            "check that this is the ensemble of this base run",
            file=where,
        )
    fits = {number: fit for number in sorted(kept) if (fit := kept[number].fit)}
    return Ensemble(fits, tuple(left_out), frozenset(number for number in kept if kept[number].behind_link))


def member_numbers(names: list[str]) -> list[int | None]:
    """Each file's number: of the numbers in the names, the one that best tells the files apart."""
    paths = [FIT_SUFFIX.sub("", name) for name in names]
    best: list[int | None] = [None] * len(names)
    for texts in ([PurePosixPath(path).name for path in paths], paths):
        found = [[int(digits) for digits in re.findall(r"[0-9]{1,15}", text)] for text in texts]
        for place in (-1, 0, -2, 1, -3, 2):
            numbers = [row[place] if -len(row) <= place < len(row) else None for row in found]
            if len(set(numbers) - {None}) > len(set(best) - {None}):
                best = numbers
        if len(set(best) - {None}) > 1:
            return best
    if len(names) == 1 and best[0] is not None:
        return best
    if all(not re.search("[0-9]", PurePosixPath(path).name) for path in paths):
        order = {name: place for place, name in enumerate(sorted(names), 1)}
        return [order[name] for name in names]
    return best


def looks_like_base(name: str) -> bool:
    return "base" in (stem := FIT_SUFFIX.sub("", PurePosixPath(name).name).lower()) and not re.search(
        "[0-9]", stem
    )


def _is_base(member: _Member, base_name: str, base_sha256: str) -> bool:
    name = PurePosixPath(member.name).name
    same = member.sha256 == base_sha256 and (name == base_name or not re.search("[0-9]", name))
    return same or looks_like_base(name)


def _same(one: Fit, other: Fit | None) -> bool:
    if other is None or one.keys() != other.keys():
        return False
    return all(np.array_equal(one[name], other[name], equal_nan=True) for name in one)


def _read_member(entry: Entry, base: BaseRun, base_name: str, within: Path) -> _Member:
    digest = ""
    assert base.read_member
    try:
        data = entry.read()
        name = PurePosixPath(entry.name).name
        if name == base_name or not re.search("[0-9]", name):
            digest = hashlib.sha256(data).hexdigest()
        with np.errstate(all="ignore"):
            fit = base.read_member(name, data)
    except DamagedFileError as error:
        place = str(within / entry.name) if within.is_dir() else f"{within} ({entry.name})"
        raise DataError(error.message, "copy it again, or take it out of the ensemble", file=place) from error
    except DataError as error:
        return _Member(
            entry.name, digest, None, error.message + (f" (line {error.line})" if error.line else "")
        )
    return _Member(entry.name, digest, fit, behind_link=entry.behind_link)
