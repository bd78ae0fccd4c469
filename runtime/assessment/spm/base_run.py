"""A run file, with the species file beside it, as a base run."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from bsbc.runtime.assessment.archive import Listing
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.ensemble import BaseRun, stack
from bsbc.runtime.assessment.plain_text import shown
from bsbc.runtime.assessment.reader import IN_SIDE_FILE, Beside, Description, FoundBase, Reader
from bsbc.runtime.assessment.spm.fit import columns_of, layout_of
from bsbc.runtime.assessment.spm.run_file import Opening, cautions, read_opening, read_run_file
from bsbc.runtime.assessment.spm.species_file import SpeciesFile, read_species_file
from bsbc.runtime.assessment.spm.words import Words, words_in
from bsbc.runtime.stock.provenance import IntendedRun, Provenance, SideFile
from bsbc.runtime.stock.stored import StoredFits
from bsbc.runtime.support.errors import DataError

_RUN_FILE = re.compile(r"spm\.dat", re.IGNORECASE)
_LIKELY_NAME = re.compile(r".*spm.*\.dat", re.IGNORECASE | re.DOTALL)
# How each kind of file starts, after its name.
_RUN_START = re.compile(r"[1-6] [1-9][0-9]? [0-9]+ [0-9]+ [0-9]+")
_SPECIES_START = re.compile(r"[01] [01] [1-9][0-9]? [12] [0-9]*\.[0-9]+")


def _base_run(name: str, data: bytes, beside: Beside) -> BaseRun:
    if _SPECIES_START.fullmatch(_after_name(data)):
        raise DataError(
            "this is a species file of `spm`, and not its run file",
            "name the run file, usually spm.dat, and keep this one beside it",
        )
    run = read_run_file(data)
    species, sha256 = _species(run.opening, beside)
    first_year = run.opening.first_year
    provenance = Provenance(
        model="spm",
        title=run.opening.name,
        side_files=(SideFile(name=shown(run.opening.species_file), title=species.name, sha256=sha256),),
        cautions=(*cautions(run, shown(name)), *_cautions(species, shown(run.opening.species_file))),
        current_F_is="the five-year mean F that the species file gives",
        intended_run=IntendedRun(
            first_year=first_year,
            years=run.opening.years,
            catches=tuple(own.amount for own in run.catches),
            abc_rate=species.abc_rate,
            ofl_rate=species.ofl_rate,
            alternative_rate=run.alternative_rate,
            author_multiplier=species.author_multiplier,
            abc_multiplier=run.abc_multiplier,
            is_prey=species.is_prey,
        ),
    )
    fit, layout = columns_of(species, first_year), layout_of(species, first_year)
    stored = StoredFits(layout, (), stack([fit]), provenance, ssb_of_both_sexes=False)
    return BaseRun(typed(stored), fit, None, stack, lambda _: (), "leave the ensemble out")


def _species(opening: Opening, beside: Beside) -> tuple[SpeciesFile, str]:
    """The species file, and its SHA-256."""
    if (data := beside(opening.species_file)) is None:
        raise DataError(
            f"expected the species file `{shown(opening.species_file)}` beside this one, and it is not there",
            "put it in the run file's folder, or correct its name on this line",
            line=opening.species_line,
        )
    try:
        return read_species_file(data), hashlib.sha256(data).hexdigest()
    except DataError as error:
        raise DataError(
            error.message, error.hint, file=shown(opening.species_file), line=error.line, code=IN_SIDE_FILE
        ) from error


def _cautions(species: SpeciesFile, file: str) -> Iterator[str]:
    if abs((total := species.shares.sum()) - 1) > 0.01:
        yield f"The gears' shares of F add up to {total:.4g}, and not to 1. As in `spm`, they are not rescaled."
    if species.missing_ssb:
        years = len(species.recruits)
        yield (
            f"{file} ends after {years - species.missing_ssb} of its {years} past SSBs. bsbc uses none of them, "
            f"but check that it holds all {years} recruitments."
        )


def _after_name(start: bytes) -> str:
    return " ".join(word.text for word in islice(words_in(start[: 2**14]), 1, 6))


def _knows(name: str, start: bytes) -> bool:
    if _LIKELY_NAME.fullmatch(name):
        return True
    words = _after_name(start)
    return bool(_RUN_START.fullmatch(words) or _SPECIES_START.fullmatch(words))


def _named_files(data: bytes) -> tuple[str, ...]:
    with suppress(DataError):
        return (read_opening(Words(data)).species_file,)
    return ()


def _base_runs_in(path: Path) -> list[FoundBase]:
    return [FoundBase(entry, False) for entry in Listing(path, _RUN_FILE)]


def _describe(provenance: Provenance) -> Description:
    species = provenance.side_files[0]
    return Description(
        "spm",
        "Its own labels",
        f"The run is named “{provenance.title}”, and its species file, {species.name}, “{species.title}”.",
        source="the assessment’s input files for spm, the Alaska Fisheries Science Center’s projection program",
    )


SPM = Reader("spm", _RUN_FILE, _knows, _base_run, _base_runs_in, _describe, named_files=_named_files)
