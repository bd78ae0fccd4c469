"""What a BAM file says of its own current F and fleet shares. It never states their years."""

import re
from dataclasses import replace

from bsbc.runtime.assessment.bam.conventions import Conventions, share_names
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.assessment.window import (
    Shares,
    find_window,
    gives_F,
    gives_selectivity,
    gives_shares,
    last_years,
)
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import CATCHES
from bsbc.runtime.support.formatting import rounded


def with_window(top: RList, base: Assessment, conventions: Conventions) -> tuple[Assessment, tuple[str, ...]]:
    """The base run with the file's own window, and a caution for each figure that no window gives."""
    rates, shares = _stated_F(top), _stated_shares(top, conventions)
    window, settled = find_window(
        base, *map(gives_F, rates), gives_shares(shares), *map(gives_selectivity, CATCHES)
    )
    base, years = typed(replace(base.stored, current_years=window)), last_years(window)
    ours = f"`current` is the geometric mean of its {years}, {rounded(base.current_F[0])}."
    cautions = []
    if rates and not any(gives_F(rate, 1e-4)(base) for rate in rates):
        cautions.append(f"The file's own current F is {rounded(rates[0])}; {ours}")
    elif not (settled or rates):
        cautions.append(f"The file does not show how many years it takes as current; {ours}")
    if not gives_shares(shares)(base):
        cautions.append(
            f"The file's own shares of F by fleet are not those of its {years}, which bsbc uses. "
            "Check any result for a sector, a size limit, a closure or a release mortality."
        )
    return base, tuple(cautions)


def _stated_F(top: RList) -> list[float]:
    """Current F itself, and then each ratio to a benchmark times that benchmark."""
    parms, proxies = top.table("parms"), top.table("spr.brps")
    found = [parms.number("Fend.mean")]
    for table in (parms, proxies):
        for name in table.by_name:
            if match := re.fullmatch(r"Fend\.(F\w+)\.mean", name):
                benchmark = parms.number(match[1]) or proxies.number(match[1])
                found.append((table.number(name) or 0) * (benchmark or 0))
    return [rate for rate in found if rate and 0 < rate < 1e4]


def _stated_shares(top: RList, conventions: Conventions) -> Shares:
    parms = top.table("parms")
    found = {
        key: parms.number(*share_names(*key, column)) for key, column in conventions.fleet_columns.items()
    }
    return {key: share for key, share in found.items() if share is not None and 0 <= share <= 1}
