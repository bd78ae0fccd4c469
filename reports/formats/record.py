"""What a PDF carries as attachments, so that anyone can run it again. `docs/formats.md` describes it."""

import hashlib
from pathlib import PurePath
from typing import Annotated

from pydantic import Field

from bsbc.reports.document.front import EDITION, front_of
from bsbc.reports.formats.exports import csv_files
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.tables.result_tables import Tables
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.stock.layout import Frozen
from bsbc.runtime.support.storage import unique_name
from bsbc.version import VERSION

RECORD_VERSION = 4
RECORD_NAME = "bsbc-record.json"


class AttachedInput(Frozen):
    name: str
    named_as: tuple[tuple[str, str], ...]


class PrintedColumn(Frozen):
    quantity: str
    scale: Annotated[float, Field(ge=1)]
    decimals: Annotated[int, Field(ge=0, le=12)]
    down: bool = False


class PrintedSummary(Frozen):
    edition: int
    lines: tuple[str, ...]
    """Its sentences and its tables' rows, in order."""


class Record(Frozen):
    version: int
    bsbc: str
    inputs: tuple[AttachedInput, ...]
    """The memo comes first."""
    overrides: dict[str, int]
    plan: str
    tables: dict[str, str]
    """Each attachment's name, by the frame of `Results` that it holds."""
    sha256: dict[str, str]
    printed: dict[str, tuple[PrintedColumn, ...]]
    """How each scenario's table was rounded for the page."""
    goals: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """The probabilities of rebuilding that each scenario's table does not round across."""
    summary: PrintedSummary | None = None
    prints_rebuilt: bool = True
    """Whether each scenario's table ends with its probability of rebuilding."""


def attachments(results: Results) -> dict[str, bytes]:
    run, inputs = run_of(results), inputs_of(results.plan).files
    stem = PurePath(inputs[0].name).stem if inputs else "report"
    files = {file.name: file.data for file in inputs}

    def attach(name: str, data: bytes) -> str:
        files[name := unique_name(name, [*files, RECORD_NAME])] = data
        return name

    plan = attach(f"{stem}-plan.json", run.plan.to_json().encode())
    tables = {frame: attach(stem + suffix, data) for frame, (suffix, data) in csv_files(results).items()}
    printing = Tables(results)
    record = Record(
        version=RECORD_VERSION,
        bsbc=VERSION,
        inputs=tuple(AttachedInput(name=file.name, named_as=file.named_as) for file in inputs),
        overrides=inputs_of(run.plan).overrides,
        plan=plan,
        tables=tables,
        sha256={name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
        printed={
            outcome.scenario.name: tuple(
                PrintedColumn(
                    quantity=quantity, scale=number.scale, decimals=number.decimals, down=number.down
                )
                for quantity, number in printing.formats(outcome).items()
            )
            for outcome in plain(run)
        },
        goals={outcome.scenario.name: outcome.targets("pr_rebuild") for outcome in plain(run)},
        prints_rebuilt=run.needs_rebuilding,
        summary=PrintedSummary(edition=EDITION, lines=tuple(front_of(run).lines())),
    )
    return files | {RECORD_NAME: record.model_dump_json(indent=1).encode()}
