"""A deck, with the bootstrap file beside it, as a base run and its members."""

import hashlib
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from bsbc.runtime.assessment.agepro.bootstraps import read_bootstraps
from bsbc.runtime.assessment.agepro.deck import Deck, read_bootstrap, read_deck
from bsbc.runtime.assessment.agepro.fits import stored_fits
from bsbc.runtime.assessment.agepro.sections import VERSION, sections_in
from bsbc.runtime.assessment.archive import Listing
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.ensemble import BaseRun
from bsbc.runtime.assessment.plain_text import lines_in, shown
from bsbc.runtime.assessment.reader import IN_SIDE_FILE, Beside, Description, FoundBase, Reader
from bsbc.runtime.stock.provenance import Provenance, SideFile
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count

_DECK = re.compile(r".*\.inp", re.IGNORECASE | re.DOTALL)
_NOT_THE_DECK = {".bsn": "AGEPRO's file of bootstrapped numbers", ".out": "AGEPRO's output"}


def _base_run(name: str, data: bytes, beside: Beside) -> BaseRun:
    if what := _NOT_THE_DECK.get(Path(name).suffix.lower()):
        raise DataError(
            f"this is {what}, and not its deck",
            "name the deck, which ends in .inp, and keep its .bsn file beside it",
        )
    deck = read_deck(data)
    bootstraps, file, cautions = _bootstraps(deck, beside)
    provenance = Provenance(
        model="AGEPRO",
        title=deck.title,
        ssb_is_tonnes=True,
        side_files=(file,),
        cautions=(*deck.cautions, *cautions),
        members_are="bootstraps",
        intended_harvest=deck.harvest,
    )
    stored = replace(stored_fits(deck, bootstraps), provenance=provenance)

    def stack(fits: list[Fit]) -> Fit:
        """All fits are worked out at once, so each is known by its row alone."""
        rows = [int(fit["row"]) for fit in fits]
        return {name: values[rows] for name, values in stored.columns.items()}

    base = {"row": np.array(0.0)}
    return BaseRun(
        typed(replace(stored, members=(), columns=stack([base]))),
        base,
        None,
        stack,
        lambda _: (),
        "leave the ensemble out, as a deck's members are the rows of its .bsn file",
        members={number: {"row": np.array(float(number))} for number in stored.members},
    )


def _bootstraps(deck: Deck, beside: Beside) -> tuple[Floats, SideFile, list[str]]:
    named, ages = deck.bootstrap.file, deck.general.ages
    name = shown(named.text, 255)
    if not name or (data := beside(named.text)) is None:
        raise DataError(
            f"in [BOOTSTRAP], expected the bootstrap file `{name}` beside this deck, and it is not there",
            "put it in the deck's folder, or correct its name on this line",
            line=named.number,
        )
    try:
        rows, extra = read_bootstraps(data, deck.bootstrap.rows, ages)
    except DataError as error:
        raise DataError(error.message, error.hint, file=name, line=error.line, code=IN_SIDE_FILE) from error
    caution = (
        f"{name} has rows of {ages + extra:,} numbers, and the deck has {ages} ages. As in AGEPRO, the rest are "
        "ignored, so check that the file is this deck's."
    )
    file = SideFile(name=name, title=count(len(rows), "row"), sha256=hashlib.sha256(data).hexdigest())
    return rows, file, [caution] if extra else []


def _knows(name: str, start: bytes) -> bool:
    by_name = _DECK.fullmatch(name) or name.lower().endswith(".bsn")
    return bool(by_name or VERSION.match(" ".join(lines_in(start[:1024]))))


def _named_files(data: bytes) -> tuple[str, ...]:
    with suppress(DataError):
        return (read_bootstrap(sections_in(data)["BOOTSTRAP"]).file.text,)
    return ()


def _base_runs_in(path: Path) -> list[FoundBase]:
    return [FoundBase(entry, False) for entry in Listing(path, _DECK)]


def _describe(provenance: Provenance) -> Description:
    file = provenance.side_files[0]
    title = f"The deck is titled “{provenance.title}”" if provenance.title else "The deck has no title"
    return Description(
        "AGEPRO",
        "Its own labels",
        f"{title}, and takes {file.title} of {file.name}.",
        source="the assessment’s input files for AGEPRO, NOAA Fisheries’ age-structured projection program",
    )


AGEPRO = Reader("AGEPRO", _DECK, _knows, _base_run, _base_runs_in, _describe, named_files=_named_files)
