"""One thing that a reader of the numbers must not miss, and whom it is for."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from bsbc.runtime.support.formatting import join


class Kind(Enum):
    MEMO = auto()
    """The memo may not say what was meant. It is shown first."""
    VOTE = auto()
    """It bears on the vote, so the Summary and the console have it in plain words."""
    ANALYST = auto()
    """It is in an appendix and under `--verbose`. The console only counts it."""


class Slip(StrEnum):
    """The topics that cast doubt on the memo, and that only a run can find. `check` finds the others."""

    DEFAULT_STOCK = "Default stock"
    GOAL_PAST_TMAX = "Goal past Tmax"
    THRESHOLDS_CROSSED = "Rebuilt and overfished at once"


class Concern(StrEnum):
    """The topics that bear on the vote, with the gravest first."""

    ABC_ABOVE_OFL = "ABC above OFL"
    ACL_ABOVE_ABC = "ACL above ABC"
    BYCATCH_ABOVE_ACL = "Bycatch above the ACL"
    NO_STOCK_AT_BENCHMARK = "No stock at the benchmark"
    RECRUITMENT = "Rebuilding depends on recruitment"
    GOAL_OUT_OF_REACH = "Goal not reached"
    OVERFISHING = "Overfishing"
    ABOVE_PSTAR = "Risk above P*"
    NEAR_ZERO = "Uncertain solve"
    GOAL_MISSED_WHEN_FIXED = "Goal missed once the catch is fixed"
    CARRY_OVER_OVERFISHED = "Carry-over while overfished"
    FASTER_LANDINGS = "Seasons may close sooner"
    NO_REBUILDING_TIME = "No rebuilding time"
    STOCK_FALLS_SHORT = "Capped replicates"
    DISCARDS_PASS_QUOTA = "Discards exceed a quota"
    QUOTA_UNSOLVED = "Quota not solved"
    DISCARDS_PASS_SHARE = "Discards exceed an allocation"
    RATE_ABOVE_BENCHMARK = "Landings F above the benchmark"
    LANDINGS_ABOVE_OFL = "ABC landings above the OFL's"
    IDLE_CLOSURE = "Closure cuts no landings"
    CAPPED_SOLVE = "Capped solve"
    STATE_FALLS_SHORT = "A state cannot supply the catch"
    HIDDEN_DISCARDS = "Discards not set apart"
    SMALL_ERRORS = "Small standard errors"
    SMALL_ENSEMBLE = "Small ensemble"
    NO_ENSEMBLE = "No ensemble"
    NOTICE = "Notice"


@dataclass(frozen=True)
class Finding:
    topic: Slip | Concern | str
    """A topic that is plain text is for the analyst."""
    text: str
    scenarios: tuple[str, ...] = ()
    """The scenarios whose advice it bears on. It is empty where it bears on the whole run."""

    @property
    def kind(self) -> Kind:
        if isinstance(self.topic, Slip):
            return Kind.MEMO
        return Kind.VOTE if isinstance(self.topic, Concern) else Kind.ANALYST


def names(scenarios: Iterable[str]) -> str:
    """The scenarios' names, with the cases of a family counted and not listed."""
    cases: dict[str, list[str]] = {}
    for name in dict.fromkeys(scenarios):
        cases.setdefault(name.partition("[")[0], []).append(name)
    return join(
        (f"{len(own):,} cases of `{name}`" if own[1:] else f"`{own[0]}`" for name, own in cases.items()),
        most=8,
    )
