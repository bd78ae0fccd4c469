"""A session runs only what an edit reaches, and gives the bits of a fresh run."""

from contextlib import closing
from dataclasses import replace

import pytest

import bsbc
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.session import Session

MEMO = """use sedar73; management from 2022; through 2026; discards current; rebuilding_time; replicates 400
define release_mortality mine { rGN 10% }
scenario a "First" { F_landed = 0.5 * F30 }
scenario b { F_landed as a; release_mortality mine }
scenario c { landings median(b); overage 10% cv 0.2 }
scenario d { F solve pr_rebuild(2026) = 0.1 }
advice "One" in 2022..2023 { OFL a; ABC d }
"""
ADOPTED = "d, adopted"
FRAMES = ("projections", "sectors", "benchmarks", "solutions", "advice", "rebuilding")
EVERYTHING = {"a", "b", "c", "d", ADOPTED}


def ran(session):
    return {name.partition(" (")[0] for name in session.ran}


def run_in(session, text, **options):
    plan = bsbc.compile_text(text)
    results, fresh = session.run(plan, inputs_of(plan).assessment, **options), bsbc.run(plan)
    assert all(getattr(results, frame).equals(getattr(fresh, frame)) for frame in FRAMES)
    assert results.warnings == fresh.warnings
    return ran(session)


@pytest.fixture(scope="module")
def session():
    with closing(Session()) as session:
        yield session


@pytest.mark.parametrize(
    ("old", "new", "reached"),
    [
        ('"First"', '"Renamed"', set()),
        ("rebuilding_time", 'rebuilding_time; species "snapper"; generation_time 9', set()),
        ("cv 0.2", "cv 0.3", {"c"}),
        ("0.5 * F30", "0.6 * F30", {"a", "b", "c"}),
        ("rGN 10%", "rGN 20%", {"b", "c"}),
        ("= 0.1", "= 0.12", {"d", ADOPTED}),
        ("OFL a; ", "", {"d"}),
        ("advice", "scenario e { F_landed solve pr_rebuild(2025) as a }\nadvice", {"a", "e"}),
        ("advice", "scenario e { F 0.1; through 2040 }\nadvice", {"e"}),
        ("replicates 400", "replicates 400; seed 2", EVERYTHING),
        ("replicates 400", "replicates 400; sampling balanced", EVERYTHING),
        ("replicates 400", "replicates 400; msst 50%", EVERYTHING),
    ],
)
@pytest.mark.slow
def test_an_edit_runs_only_what_it_reaches(session, old, new, reached):
    run_in(session, MEMO)
    assert run_in(session, MEMO.replace(old, new)) == reached


def test_another_assessment_under_the_same_name_runs_everything(session):
    run_in(session, MEMO)
    plan = bsbc.compile_text(MEMO)
    stock = inputs_of(plan).assessment
    session.run(plan, replace(stock))
    assert session.ran == ()
    session.run(
        plan,
        typed(
            replace(
                stock.stored, columns={**stock.stored.columns, "M": stock.biology.natural_mortality * 1.1}
            )
        ),
    )
    assert ran(session) == EVERYTHING


@pytest.mark.slow
@pytest.mark.parametrize("calls", [1, 3, 6, 12])
def test_a_cancelled_run_leaves_nothing_stale(session, calls):
    run_in(session, MEMO)
    edited, left = MEMO.replace("0.5 * F30", "0.7 * F30").replace("= 0.1", "= 0.11"), iter(range(calls))
    plan = bsbc.compile_text(edited)
    with pytest.raises(StopIteration):
        session.run(plan, inputs_of(plan).assessment, lambda *_: next(left))
    finished = set(session.ran)
    if calls % 2:
        assert run_in(session, edited) == EVERYTHING - finished
    else:
        assert run_in(session, MEMO) >= finished
