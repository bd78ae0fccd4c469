"""Seeded property tests over generated memos."""

import math
from pathlib import Path

import memos
import numpy as np
import pytest
import synthetic
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import run, values

import bsbc
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.tools.diff import Side, compare
from bsbc.grammar.decoding import source_from_text
from bsbc.grammar.formatter import format_source
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.stepping import Counting, first_position, step_years
from bsbc.runtime.projection.steps import Flow, Watch
from bsbc.runtime.support.progress import silent

seeds = st.integers(0, 2**20)
rates = st.floats(0, 3).map(lambda rate: round(rate, 4))


def side(text):
    disk = Disk()
    compilation = compile_request(disk.root(Path("memo.bsb"), text), disk)
    assume(compilation.plan)
    return Side("memo.bsb", compilation.plan, compilation)


def meaning(plan):
    """The plan, but for the order of its scenarios."""
    stored = plan.model_dump()
    stored["scenarios"] = sorted(stored["scenarios"], key=lambda scenario: scenario["name"])
    stored["rebuilding"] = {
        name: case["recruitment"] for case in stored["rebuilding"] for name in case["scenarios"]
    }
    stored["families"] = sorted(stored["families"], key=lambda family: family["name"])
    for table in (table for table in stored["tables"] if table["title"] == "Decision table"):
        table["scenarios"] = sorted(table["scenarios"])
    return stored


def formatted(text):
    return format_source(source_from_text("memo.bsb", text))


def test_every_statement_that_the_memos_are_made_of_compiles():
    """The properties below pass over any memo that does not compile, so a wrong spelling here would go unseen."""
    for text in memos.every_statement():
        assert bsbc.compile_text("\n".join([*memos.OPENING, text])).scenarios, text


@given(memos.memos(), seeds)
@pytest.mark.slow
def test_order_and_spelling_change_neither_the_plan_nor_the_diff(memo, seed):
    plain = side(memos.written(memo))
    shuffled = bsbc.compile_text(memos.written(memo, seed))
    assert meaning(shuffled) == meaning(plain.plan)
    assert compare(plain, side(memos.written(memo, seed))).changes == []


@settings(max_examples=25)
@given(memos.memos(), seeds)
@pytest.mark.slow
def test_order_changes_no_number_and_a_plan_survives_json(memo, seed):
    side(memos.written(memo))
    plan, shuffled = (bsbc.compile_text(memos.written(memo, s), replicates=60) for s in (None, seed))
    restored = bsbc.load_plan(shuffled.to_json())
    assert restored == shuffled
    one, other = bsbc.run(plan), bsbc.run(restored)
    frames = "projections", "benchmarks", "solutions", "allocation", "rebuilding", "sectors", "advice"
    for frame in (*frames, "tables", "states"):
        assert sorted(getattr(one, frame).rows(), key=repr) == sorted(getattr(other, frame).rows(), key=repr)


@given(memos.memos(), seeds)
@pytest.mark.slow
def test_fmt_is_idempotent_and_keeps_the_plan(memo, seed):
    text = memos.written(memo, seed)
    plan, once = side(text).plan, formatted(text)
    assert formatted(once) == once
    assert bsbc.compile_text(once) == plan
    assert once.count("# a note") == text.count("# a note")


@settings(max_examples=400)
@given(memos.pairs(), seeds)
@pytest.mark.slow
def test_a_diff_is_empty_exactly_when_the_plans_are_equal(pair, seed):
    old, new = side(memos.written(pair[0])), side(memos.written(pair[1], seed))
    changes = compare(old, new).changes
    assert (changes == []) == (meaning(old.plan) == meaning(new.plan))
    assert all(change.old != change.new for change in changes)


@settings(max_examples=400)
@given(memos.memos(), seeds, st.data())
@pytest.mark.slow
def test_one_edit_gives_a_plan_or_a_diagnostic(memo, seed, data):
    text = memos.written(memo, seed)
    at = data.draw(st.integers(0, len(text)))
    damaged = (
        text[:at]
        + data.draw(st.text('{}();"#%,.-*=\n 019aF', max_size=2))
        + text[at + data.draw(st.integers(0, 9)) :]
    )
    try:
        assert bsbc.compile_text(damaged).scenarios
    except bsbc.BsbcError as error:
        assert any(d.severity == "error" and d.hint and d.file for d in error.diagnostics)


@settings(max_examples=30)
@given(
    rates, rates, st.sampled_from(["", "size_limit 10in", "size_limit 14in modelled", "overage 5% cv 0.3"])
)
@pytest.mark.slow
def test_fish_are_conserved(stock, F_landed, F_discard, more):
    """In every replicate, the fish at the start of a year are caught, die naturally, or are there the next."""
    text = f'use "stock.bsb"; F_landed {F_landed}; F_discard {F_discard}; {more}'
    plan = bsbc.compile_text(text, path=stock / "memo.bsb", replicates=40)
    assessment = inputs_of(plan).assessment
    engine = Engine(plan, assessment, silent)
    rulebook = Rulebook(plan, assessment, engine.draws)
    start = first_position(engine)
    state, M = start.state, assessment.biology.natural_mortality[engine.draws.fit].T
    state[-2] = 0  # With the plus group empty, each age's survivors can be told apart.
    year = rulebook.year(plan.scenarios[0].years[0], rulebook.choices(plan.scenarios[0], {}))
    watch, caught = Watch((Flow("landings", "number"), Flow("discards", "number"))), []
    after = step_years(
        engine, start, [year], Counting(watch, lambda fished: caught.append(fished.outputs))
    ).state
    before, survivors = np.vstack([caught[0].rows[at.RECRUITS], state[1:-2]]), after[1:-1]
    natural = ((before - survivors) * M[:-1] / np.log(before / survivors)).sum(axis=0)
    caught = sum(map(caught[0].of, watch.flows))
    assert survivors.sum(axis=0) + natural + caught == pytest.approx(before.sum(axis=0), rel=1e-12)


@settings(max_examples=30)
@given(rates, rates, st.sampled_from(["F", "discards current; F_landed", "F_landed 0.2; F_discard"]))
@pytest.mark.slow
def test_more_f_never_raises_ssb_under_constant_recruitment(low, extra, variable):
    light, heavy = (values(run(f"recruitment recent; {variable} = {F:.4f}", 100)) for F in (low, low + extra))
    assert all(heavy[key] <= light[key] for key in light if key[1] in ("ssb", "pr_rebuild"))


def test_recruitment_noise_has_the_files_spread_and_autocorrelation(tmp_path):
    bam = synthetic.fit(curve=False, autocorrelation=0.6)
    (tmp_path / "base.rdat").write_text(synthetic.rdat(bam))
    found, sigma = (
        values(run('assessment "base.rdat"; through 2040', 20_000, tmp_path / "m.bsb")),
        bam["parms"]["R.sigma.par"],
    )
    spreads = [
        math.log(found[y, "recruits", "p95"] / found[y, "recruits", "p05"]) / 3.2897 for y in (2021, 2040)
    ]
    assert spreads == pytest.approx([sigma, sigma / math.sqrt(1 - 0.6**2)], rel=0.02)
