"""Read a stored plan of any version. `docs/formats.md` says what each one holds."""

import json
from typing import Any

from pydantic import ValidationError

from bsbc.runtime.plan.model import PLAN_VERSION, Plan
from bsbc.runtime.support.errors import DataError


def _from_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Every rule reads as it did. Version 1 names a sector only where a scenario allocates to it."""
    return stored | {"version": 2, "stock": stored["stock"] | {"sectors": None}}


def _from_2(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 2 never drew the size of the stock, so a lone fit has `uncertainty none`. Each new field is left out."""
    return stored | {"version": 3, "stock": stored["stock"] | {"uncertainty": None}}


def _from_3(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 4 only adds fields, and the default of each is what version 3 meant."""
    return stored | {"version": 4}


_MIGRATIONS = {1: _from_1, 2: _from_2, 3: _from_3}


def plan_from_json(text: str | bytes) -> Plan:
    try:
        stored: Any = json.loads(text)
        if stored["version"] > PLAN_VERSION:
            raise DataError(f"this plan has format {stored['version']}, from a newer bsbc", "upgrade bsbc")
        while stored["version"] < PLAN_VERSION:
            stored = _MIGRATIONS[stored["version"]](stored)
        return Plan.model_validate_json(json.dumps(stored))
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise DataError(
            "this is not a plan that bsbc wrote, or it was changed", "compile it again"
        ) from error
