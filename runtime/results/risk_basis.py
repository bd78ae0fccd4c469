"""What a run's probabilities rest on, and the findings on how far that can be trusted."""

from collections.abc import Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.finding import Concern, Finding
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import count, exact, rounded

SMALL_SIGMA = 0.2
_FEW_MEMBERS, _LIKE_STATES = 20, 10
_OFF_CENTRE = 0.25
"""How far the ensemble's median SSB may start from the base run's, as a share of that."""


def rests_on_nothing(stock: p.Stock, assessment: Assessment) -> bool:
    """Whether every replicate starts from one and the same stock, so that a probability is no risk."""
    return stock.uncertainty is None and not assessment.members


def risk_basis(stock: p.Stock, assessment: Assessment) -> str:
    """The one sentence that goes with the probabilities, or that says why there are none."""
    if assessment.members and assessment.provenance.members_are == "draws":
        draws = count(len(assessment.members), "draw")
        return f"Risks rest on {draws} from the fit's own covariance, and on its process error."
    if assessment.members and assessment.provenance.members_are == "bootstraps":
        rows = count(len(assessment.members), "bootstrap")
        return f"Risks rest on {rows} of the numbers at age, on the deck's CVs, and on future recruitment."
    if assessment.members:
        return f"Risks rest on an ensemble of {count(len(assessment.members), 'fit')}, and on future recruitment."
    if stock.uncertainty is None:
        return f"No risks are given, as this assessment has no ensemble and {_why_none(assessment)}."
    if stock.uncertainty.source == "sigma":
        source = f"the memo's own σ of {exact(stock.uncertainty.start)}"
    else:
        source = f"the assessment's standard errors (a σ of {stock.uncertainty.start:.2f})"
    return f"Risks rest on {source} for the size of the stock, and on future recruitment."


def _why_none(assessment: Assessment) -> str:
    if assessment.standard_errors:
        return "the memo has `uncertainty none`: remove that to get them"
    why = assessment.why_no_standard_errors
    other_way = f"{why.fix}, or " if why.fix else ""
    return f"{why.cause}: to get them, {other_way}write `uncertainty sigma 0.5`"


def understated(assessment: Assessment) -> str:
    return (
        f"This assessment has no ensemble, and {_why_none(assessment).replace('get them', 'get true risks')}. "
        "Replicates vary only in recruitment, so uncertainty is understated: bands are too narrow, and probabilities "
        "too close to 0 or 1."
    )


def known_beforehand(stock: p.Stock, assessment: Assessment) -> Iterator[Finding]:
    members, spread = len(assessment.members), stock.uncertainty
    if rests_on_nothing(stock, assessment):
        yield Finding(Concern.NO_ENSEMBLE, understated(assessment))
    elif spread and spread.source == "assessed" and spread.start < SMALL_SIGMA:
        yield Finding(
            Concern.SMALL_ERRORS,
            f"The assessment's standard errors give its SSB a σ of only {spread.start:.2f}, as they hold fixed "
            "whatever it fixed. Committees commonly use more, such as 0.5 on the Pacific coast for the best-informed "
            "stocks: `uncertainty sigma 0.5` does so.",
        )
    elif 0 < members < _FEW_MEMBERS:
        text = f"The ensemble has only {count(members, 'member')}, so uncertainty is poorly described."
        if members < _LIKE_STATES:
            text += (
                " States of nature are not an ensemble, as the base run is then left out of every median and risk. "
                "Give each of those a `state` statement instead."
            )
        yield Finding(Concern.SMALL_ENSEMBLE, text)


def known_afterwards(
    stock: p.Stock, assessment: Assessment, outcomes: Sequence[Outcome]
) -> Iterator[Finding]:
    first, errors = outcomes[0].years[0], assessment.standard_errors
    base, median = first.of("ssb")[:2].tolist()
    if assessment.process_error:
        last = outcomes[0].years[-1]
        base, median = last.of("ssb")[:2].tolist()
        yield Finding(
            "The path and the median differ",
            f"In {last.year} of `{outcomes[0].scenario.name}`, the replicates' median SSB is {rounded(median, 3)}, and "
            f"the base run's {rounded(base, 3)}. The base run is the assessment's own path, with every shock at 0. SSB "
            "is a sum over year classes whose shocks are lognormal, and the median of such a sum is above the sum of "
            "their medians. Probabilities come from the replicates.",
        )
    elif assessment.members and abs(median - base) > _OFF_CENTRE * base:
        yield Finding(
            "Ensemble far from the base run",
            f"In {first.year} the replicates' median SSB is {rounded(median, 3)}, and the base run's "
            f"{rounded(base, 3)}. Medians and risks come from the members alone, so check that they are fits of "
            "this base run.",
        )
    is_assessed = stock.uncertainty is not None and stock.uncertainty.source == "assessed"
    stated, drawn = errors.ofl if errors and is_assessed else None, first.ofl_cv
    if stated and drawn and abs(drawn - stated) > stated / 3:
        yield Finding(
            "Drawn OFL unlike the file's",
            f"The replicates give the OFL of {first.year} a CV of {drawn:.2f}, and the file gives it {stated:.2f}, "
            f"so the risk of overfishing may be {'over' if drawn > stated else 'under'}stated. The draws follow "
            "the error of SSB, and leave out that of the ages and of the benchmark F.",
        )
