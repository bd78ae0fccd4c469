"""`bsbc diff`."""

import re
import shutil
import subprocess
import sys

import pytest
from support import EXAMPLES, cli

ADDENDUM = (EXAMPLES / "sedar76-addendum4.bsb").read_text()


@pytest.fixture
def diff(here):
    def between(old, new, *options):
        (here / "old.bsb").write_text(old)
        (here / "new.bsb").write_text(new)
        return cli("diff", "old.bsb", "new.bsb", *options)

    return between


def reached(done):
    return set(re.findall(r"\w+", re.search("reaches (.*)", done.stdout)[1])) - {"and", "through", "as"}


def test_one_edit_is_one_change_that_names_all_it_reaches(diff):
    done = diff(ADDENDUM, ADDENDUM.replace("= 0.7", "= 0.5"))
    assert done.exit_code == 1
    assert done.stdout.startswith("1 change from")
    line = ADDENDUM[: ADDENDUM.index("= 0.7")].count("\n") + 1
    assert f"- F_landed solve pr_rebuild(2034) = 0.7    (old.bsb:{line})" in done.stdout
    families = ("", "size11_", "size12_", "size13_", "closure_")
    assert reached(done) == {"phase_in", *(family + end for family in families for end in ("ofl", "abc"))}


def test_layout_order_case_and_units_are_no_change(diff):
    head, *scenarios = ADDENDUM.split("\nscenario ")
    other = "".join(f"SCENARIO {block}\n" for block in reversed(scenarios)) + head
    other = (
        re.sub("#.*", "", other)
        .replace("68 klb", "68,000 lbs")
        .replace("12in", "30.48 cm")
        .replace("ofl", "OFL")
        .replace("\n  ", ";")
    )
    assert (done := diff(ADDENDUM, other)).exit_code == 0
    assert done.stdout == "No change in meaning.\n"


def test_as_carries_a_change_only_where_the_rate_can_move(diff):
    text = "through 2034\nscenario a { F %s; recruitment %s }\nscenario b { F as a }"
    assert reached(diff(text % (0.2, "recent"), text % (0.2, "longterm"))) == {"a"}
    goal = "solve pr_rebuild(2034) = 0.5"
    assert reached(diff(text % (goal, "recent"), text % (goal, "longterm"))) == {"a", "b"}


def test_a_rename_is_followed_through_as(diff):
    done = diff(ADDENDUM, re.sub(r"\b(ofl|abc)\b", r"\1_2025", ADDENDUM))
    assert done.stdout.startswith("2 changes") and done.stdout.count("scenario renamed") == 2
    assert "move numbers" not in done.stdout


def test_scenarios_added_and_removed_and_prose_set_apart(diff):
    done = diff(
        'title "A"\nscenario a { F 0.1 }\nscenario b { F 0.2 }',
        'title "B"\nscenario a { F 0.1 }\nscenario c { F 0.3 }',
    )
    numbers, prose = done.stdout.split("Changes to prose")
    assert "scenario b removed" in numbers and "+ F = 0.3 in 2022..2032" in numbers
    assert '+ title "B"' in prose


def test_an_edit_to_a_definition_shows_once_at_the_definition(diff):
    done = diff(ADDENDUM, ADDENDUM + "recent = mean(2012..2019)\n")
    assert done.stdout.startswith("1 change")
    assert f"+ recent = mean(2012..2019)    (new.bsb:{len(ADDENDUM.splitlines()) + 1})" in done.stdout
    assert len(reached(done)) == 9


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [
        ("use sedar76", "use sedar76_update", '+ assessment "sedar76_update.parquet"'),
        ("", "seed 5", "+ seed 5"),
        ("", "replicates 100", "+ replicates 100"),
        ("", "rebuilding_time; generation_time 6", "+ generation_time 6"),
        ("overage 10% cv 0.2", "overage 10% cv 0.3", "+ overage 10% cv 0.3"),
        ("closure { rGN 5% }", "closure by_age { rGN 5% }", "+ closure by_age { rGN 5% }"),
        (
            "size_limit 14in modelled",
            "size_limit 14in modelled; current size_limit 12in",
            "+ current size_limit 12in for",
        ),
    ],
)
def test_it_notices(diff, old, new, shown):
    done = diff(f"F 0.1; {old}", f"F 0.1; {new}")
    assert shown in done.stdout and reached(done) == {"main"}


def test_results_use_the_same_random_numbers_and_the_page_escapes_text(diff, here):
    text = 'title "%s"; seed %d\nscenario a { F %s from 2025 }\nscenario untouched { F 0.3 }'
    done = diff(text % ("A", 1, 0.2), text % ("<b>B</b>", 2, 0.4), "--results", "--html", "--replicates", 300)
    effects, same, _ = done.stdout.partition("Both memos were run on the same 300 simulated futures.")
    assert same and effects.startswith("Under A (a), the catch rises by") and "untouched" not in effects
    page = (here / "new-diff.html").read_text(encoding="utf-8")
    assert "<del>0.2</del>" in page and "<ins>0.4</ins>" in page and "the catch rises by" in page
    assert "<b>B" not in page


def test_trouble_exits_2(diff):
    assert diff("F 0.1", "F 0,1").exit_code == cli("diff", "old.bsb", "absent.pdf").exit_code == 2


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_as_a_git_difftool(here):
    def git(*arguments):
        return subprocess.run(["git", *arguments], capture_output=True, text=True, check=True).stdout

    (here / "memos").mkdir()
    (here / "memos" / "stock.bsb").write_text("use sedar76")
    (here / "memos" / "june.bsb").write_text('use "stock.bsb"; F 0.1')
    git("init")
    git("add", ".")
    git("config", "difftool.bsbc.cmd", f'"{sys.executable}" -m bsbc diff --as "$MERGED" "$LOCAL" "$REMOTE"')
    (here / "memos" / "june.bsb").write_text('use "stock.bsb"; F 0.2')
    assert "+ F = 0.2" in git("difftool", "-y", "-t", "bsbc")


@pytest.mark.parametrize(
    "statement",
    [
        "F = 0.5 * current for recreational",
        "landings 20 klb for rHB",
        "total_yield 900 klb",
        "landings = 0.9 * ofl",
        "total_yield = pstar(45%, sigma 0.5) * ofl",
        "landings median(other, 2025..2026)",
        "landings solve pr_overfishing(2025..2026) = 0.3",
        "F_landed solve pr_overfished(2027) = 0.1 for commercial",
        "discards 500 klb",
        "interim landings 30 klb for commercial",
        "overage 20% cv 0.3 for recreational",
        "split total_yield commercial 43%, recreational 57%",
        "ramp catch 10% to 40% of unfished",
        "recruitment resample(2010..2019)",
    ],
)
def test_a_rule_is_written_back_as_it_was_read(diff, statement):
    text = "management from 2025; through 2027; discards current; F_landed = F40\nscenario other { F 0.1 }\n"
    done = diff(text + "scenario a { }", text + f"scenario a {{ {statement} }}")
    assert f"+ {statement}" in done.stdout and reached(done) == {"a"}
    assert statement in cli("explain", "new.bsb").stdout


@pytest.mark.parametrize(
    "statement", ["sampling balanced", 'advice "A" in 2025..2026 { ABC main }', 'fleet rGN "x"']
)
def test_a_statement_of_the_memo_is_a_change(diff, statement):
    assert f"+ {statement}" in diff("F 0.1", f"F 0.1; {statement}").stdout
