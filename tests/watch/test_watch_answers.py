"""What the page says after each kind of edit, and which files count as one."""

import os
import shutil
import threading
from pathlib import Path

import pytest
import ss3_report
import synthetic
from reading import spaced, squeezed
from support import EXAMPLES, ROOT, posix_only
from watched import MEMO, words

import bsbc
from bsbc.reports.answer.summary import Summary
from bsbc.reports.answer.words import chance
from bsbc.reports.document.choices import cautions
from bsbc.reports.text.wording import unmarked
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.session import Session
from bsbc.watch import reading, runner, saves
from bsbc.watch.board import Board

ON_ITS_OWN_STOCK = """\
use "stock.bsb"; style "look.css"; logo "logo.png"; replicates 100; through 2024
define release_mortality mine { rG 5%; members "table.csv" }; release_mortality mine
F_landed = F40 from 2022; discards current
"""


class Desk:
    """The runner, a step at a time."""

    def __init__(self, replicates=None):
        self.board, self.told = Board(), []
        self.runner = runner.Runner(Path("memo.bsb"), replicates, None, self.board, self.told.append)

    def save(self, text=None):
        if text is not None:
            Path("memo.bsb").write_text(text, encoding="utf-8")
        self.runner.answer()
        assert not self.board.reading.has_changed()
        return words(self.board.state.edition.html) if self.board.state.status == "current" else None

    def changes(self, text):
        return self.save(text).partition("What changed")[2].partition("What this assumes")[0]

    def answer(self):
        """What the room sees with no scrolling."""
        return words(self.board.state.edition.html.partition("<figure")[0])

    def is_as_compiled_afresh(self):
        fresh = bsbc.run(bsbc.compile_file("memo.bsb"))
        return self.board.state.edition.results.projections.equals(fresh.projections)


@pytest.fixture
def desk(here, monkeypatch):
    monkeypatch.setattr(runner, "_GRACE", 0)
    return Desk()


@pytest.mark.parametrize(
    "text",
    [
        (EXAMPLES / "sedar76-next-meeting.bsb").read_text(encoding="utf-8"),
        MEMO.replace("43 klb", "40 to 50 step 10 klb"),
    ],
    ids=["advice", "family"],
)
def test_the_page_has_the_whole_summary_and_every_finding(here, text):
    desk = Desk(replicates=200)
    shown, run = desk.save(text), run_of(desk.board.state.edition.results)
    summary, findings = Summary(answer_of(run)), [*cautions(run, Kind.VOTE), *cautions(run, Kind.ANALYST)]
    lines = [line for line in summary.lines() if line not in summary.table.as_printed()]
    lines += [*(row.as_printed() for row in summary.table.rows), *(unmarked(own.text) for own in findings)]
    assert findings and [line for line in lines if squeezed(line) not in squeezed(shown)] == []
    assert run.plan.stock.notices and all(notice in shown for notice in run.plan.stock.notices)


def test_an_edit_shows_its_line_and_what_moved_and_runs_only_that(desk):
    assert "What changed" not in desk.save(MEMO)
    before = desk.board.state.edition.results
    changes = desk.changes(MEMO.replace("43 klb", "60 klb"))
    assert "landings 43 klb → landings 60 klb memo.bsb:6, reaching low" in changes
    assert " 2026 60.0 was 43.0" in changes and "Low catch" in changes and "High catch" not in changes
    assert "Low catch 60 was 43 " in desk.answer() and "High catch 87 87 87 " in desk.answer()
    old, new = (
        results.projections.filter(scenario="low", year=2026, quantity="pr_overfishing")["value"].item()
        for results in (before, desk.board.state.edition.results)
    )
    assert spaced(f"{chance(new)} was {chance(old)}") in changes and "is chance" not in changes
    assert desk.told[-1].endswith("Updated: 1 projection run.") and desk.is_as_compiled_afresh()


def test_a_change_outlasts_a_mistake_and_a_save_that_changes_nothing(desk):
    desk.save(MEMO)
    assert desk.save(MEMO.replace("43 klb", "60 kilb")) is None and desk.board.state.edition.number == 1
    assert "60.0 was 43.0" in desk.changes(MEMO.replace("43 klb", "60 klb"))
    again = desk.changes("# a note\n" + MEMO.replace("43 klb", "60000 lb"))
    assert "changed nothing in meaning" in again and "60.0 was 43.0" in again and "memo.bsb:7" in again


def test_scenarios_advice_and_sectors_that_come_go_and_move(desk):
    desk.save(MEMO)
    assert "No catch or limit moves" in desk.changes(MEMO.replace("scenario low", "scenario least"))
    assert "some of each difference is chance" in desk.changes(MEMO + "seed 1")
    apart = "{ landings 10 klb for commercial from 2026; landings 20 klb for recreational from 2026 }"
    memo = (
        MEMO.partition("scenario high")[0]
        + f'scenario apart {apart}\nadvice "A" in 2026..2027 {{ ABC apart }}'
    )
    changes = desk.changes(memo)
    assert "B is new, at 30,000 lb in 2026. “High catch” is no longer among the options." in changes
    assert "High catch gone was 87" in desk.answer()
    changes = desk.changes(
        memo.replace("10 klb", "20.1 klb").replace("20 klb", "9.9 klb").replace('"A"', '"B"')
    )
    assert (
        "No catch to set moves, but other limits or figures of B do." in changes
        and "commercial 20.1 was 10.0" in changes
    )


def test_a_figure_that_misses_its_goal_is_marked_and_has_its_note(desk):
    desk.save(MEMO)
    hopeless = MEMO.replace("landings 43 klb", "F_landed solve pr_rebuild(2027) = 0.99")
    assert "A misses the goal even with no landings." in desk.save(hopeless)
    assert "A and B fall short of the goal" in desk.answer()
    assert 'class="misses moved"' in desk.board.state.edition.html


def test_a_warning_is_shown_with_its_line(desk):
    assert "Check the memo memo.bsb:8:" in desk.save(MEMO + "scenario same extends low {}")
    assert desk.answer().startswith("Check the memo: line 8:")


def test_every_file_that_is_read_counts_and_none_is_served_from_memory(desk, here, stock):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    shutil.copy(ROOT / "docs" / "pages.png", "logo.png")
    (here / "look.css").write_text("h1 { color: red }")
    table = "member,rG\n" + "".join(f"{member},0.{member}\n" for member in range(1, 8))
    (here / "table.csv").write_text(table)
    assert desk.save(ON_ITS_OWN_STOCK)
    (here / "notes.txt").write_text("not read")
    (here / "sim" / ".swap").write_text("nor this")
    assert not desk.board.reading.has_changed({here / "notes.txt"})
    edits = {
        "stock.bsb": synthetic.STOCK.replace("F40", "F30"),
        "table.csv": table.replace("0.3", "0.9"),
        "look.css": "h1 { color: blue }",
        "logo.png": "<svg xmlns='http://www.w3.org/2000/svg'/>",
        "base.rdat": synthetic.rdat(synthetic.fit(8)),
        "sim/0002-bam.rdat": synthetic.rdat(synthetic.fit(9)),
        "sim/deeper/0007-bam.rdat": synthetic.rdat(synthetic.fit(7)),
    }
    (here / "sim" / "deeper").mkdir()
    for name, text in edits.items():
        (here / name).write_text(text)
        assert desk.board.reading.has_changed(), name
        assert "nothing in meaning" not in desk.save() and desk.is_as_compiled_afresh(), name
    (here / "sim" / "0001-bam.rdat").unlink()
    assert desk.board.reading.has_changed() and desk.save() and desk.is_as_compiled_afresh()


@pytest.mark.parametrize("named", ["run/Report.sso", "run"])
def test_the_weights_beside_a_report_count_too(desk, here, named):
    (here / "run").mkdir()
    (here / "run" / "Report.sso").write_text(ss3_report.report())
    assert desk.save(f'assessment "{named}"; replicates 10; F = F40')
    for text in ("# The weights", "# The weights, written again"):
        assert not desk.board.reading.has_changed()
        (here / "run" / "wtatage.ss_new").write_text(text)
        assert desk.board.reading.has_changed() and desk.save()


def test_a_missing_file_counts_when_it_appears_in_any_letter_case(desk, here):
    assert desk.save('use "later/rules.bsb"\n' + MEMO) is None
    (here / "Later").mkdir()
    (here / "Later" / "Rules.bsb").write_text("seed 5")
    assert desk.board.reading.has_changed() and "seed 5" in desk.save()


@posix_only
def test_a_link_that_is_pointed_elsewhere(desk, here):
    for seed in (5, 6):
        (here / f"{seed}.bsb").write_text(f"seed {seed}")
    (here / "rules.bsb").symlink_to("5.bsb")
    desk.save('use "rules.bsb"\n' + MEMO)
    (here / "rules.bsb").unlink()
    (here / "rules.bsb").symlink_to("6.bsb")
    assert desk.board.reading.has_changed()


def test_a_disk_with_a_coarse_clock(desk, here, monkeypatch):
    monkeypatch.setattr(reading, "_facts", lambda found: found.st_size)
    desk.save(MEMO)
    touched = {(here / "memo.bsb").resolve()}
    assert not desk.board.reading.has_changed(touched)
    (here / "memo.bsb").write_text(MEMO.replace("43", "44"))
    assert desk.board.reading.has_changed(touched)


def test_a_save_is_noticed_where_the_system_will_not_watch(desk, here, monkeypatch):
    class Noticed(Exception):
        pass

    def refuse(*folders, **options):
        raise OSError("OS file watch limit reached")

    def outdate(_):
        raise Noticed

    desk.save(MEMO)
    monkeypatch.setattr(saves.watchfiles, "watch", refuse)
    monkeypatch.setattr(desk.board, "outdate", outdate)
    os.utime("memo.bsb", (0, 0))
    with pytest.raises(Noticed):
        saves.notice_saves(desk.board)


def test_a_used_file_that_is_emptied_on_its_way_to_being_saved_gives_no_results(desk, here, monkeypatch):
    (here / "rules.bsb").write_text("seed 5")
    desk.save('use "rules.bsb"\n' + MEMO)
    (here / "rules.bsb").write_text("")
    monkeypatch.setattr(runner, "_GRACE", 60)
    (fill := threading.Timer(1, lambda: desk.board.outdate(desk.board.reading))).start()
    desk.runner.answer()
    fill.join()
    assert (desk.board.state.status, desk.board.state.edition.number) == ("running", 1)


def test_results_that_a_save_overtook_unnoticed_are_never_shown(desk, here, monkeypatch):
    def run(*arguments):
        (here / "memo.bsb").write_text(MEMO + "seed 1")
        return usual(*arguments)

    usual = Session.run
    monkeypatch.setattr(Session, "run", run)
    (here / "memo.bsb").write_text(MEMO)
    desk.runner.answer()
    assert (desk.board.state.status, desk.board.state.edition) == ("running", None)


def test_a_save_during_a_run_cancels_it(desk, here, monkeypatch):
    projected, usual = [], Projector.run

    def run(projector, scenario, *solved):
        outcome = usual(projector, scenario, *solved)
        projected.append(scenario.name)
        desk.board.outdate(desk.board.reading)
        return outcome

    (here / "memo.bsb").write_text(MEMO)
    with monkeypatch.context() as patched:
        patched.setattr(Projector, "run", run)
        desk.runner.answer()
    assert projected == ["low"] and desk.board.state.edition is None
    assert desk.save() and desk.told[-1].endswith("1 projection run.") and desk.is_as_compiled_afresh()


def test_a_fault_of_our_own_leaves_the_results_stale_and_the_page_alive(desk, monkeypatch):
    desk.save(MEMO)
    with monkeypatch.context() as patched:
        patched.setattr(Session, "run", lambda *_: 1 / 0)
        assert desk.save(MEMO + "seed 1") is None
    assert "internal error: ZeroDivisionError" in desk.told[-1] and desk.board.state.edition.number == 1
    assert desk.save() and desk.is_as_compiled_afresh()
