"""A family's cases are the scenarios that could have been written out."""

import pytest
from support import cli, errors, run, values

import bsbc

HEAD = "use sedar76; management from 2025; through 2027; discards current\n"


def names(text):
    return [scenario.name for scenario in bsbc.compile_text(HEAD + text).scenarios]


def test_cases_are_named_in_the_order_of_the_manual_whatever_the_order_of_the_statements():
    body = ["recruitment longterm or recent", 'size_limit 11in or 12"', "landings 50 to 100 step 50 klb"]
    found = names(f"scenario grid {{ {'; '.join(body)} }}")
    assert len(found) == 8
    assert found[:2] == ["grid[50 klb, 11in, longterm]", "grid[50 klb, 11in, recent]"]
    assert found == names(f"scenario grid {{ {'; '.join(reversed(body))} }}")


@pytest.mark.parametrize(
    ("sweep", "written"),
    [
        ("F = 0.1 to 0.3 step 0.1 * F40", ["F = 0.1 * F40", "F = 0.2 * F40", "F = 0.3 * F40"]),
        ("landings 40 klb or 0.9 * ofl in 2026", ["landings 40 klb in 2026", "landings 0.9 * ofl in 2026"]),
        (
            "landings 5 to 10 step 5 klb for commercial",
            ["landings 5 klb for commercial", "landings 10 klb for commercial"],
        ),
        ("F_landed 0 from 2025 to 2026 step 1", ["F_landed 0 from 2025", "F_landed 0 from 2026"]),
        ("landings = 40 or 50 klb from 2026", ["landings 40 klb from 2026", "landings 50 klb from 2026"]),
        ("size_limit 11 or 12in", ["size_limit 11in", "size_limit 12in"]),
        ("interim F = 0.2 or 0.4", ["interim F = 0.2", "interim F = 0.4"]),
        ("through 2026 or 2028", ["through 2026", "through 2028"]),
        (
            "closure by_age { rGN 10% to 20% step 10%; rHB 5% }",
            ["closure by_age { rGN 10%; rHB 5% }", "closure by_age { rGN 20%; rHB 5% }"],
        ),
        (
            "F solve pr_rebuild(2027) = 0.1 to 0.2 step 0.1",
            ["F solve pr_rebuild(2027) = 0.1", "F solve pr_rebuild(2027) = 0.2"],
        ),
    ],
)
def test_a_case_has_the_same_bits_as_if_it_were_written_out(sweep, written):
    family = run(f"{HEAD}scenario s {{ {sweep} }}", 200)
    assert len(family.plan.scenarios) == len(written)
    for case, statement in zip(family.plan.scenarios, written, strict=True):
        assert values(family, case.name) == values(run(f"{HEAD}scenario main {{ {statement} }}", 200))


def test_a_family_is_extended_and_read_case_by_case():
    text = "scenario a { F = 0.2 or 0.4 }\nscenario b extends a { F as a; recruitment longterm or recent }\n"
    text += "scenario c extends a { landings median(a) }\nscenario d extends a { F = 0.3 }"
    results = run(HEAD + text, 200)
    assert [scenario.name for scenario in results.plan.scenarios][-3:] == ["c[0.2]", "c[0.4]", "d"]
    assert values(results, "b[0.4, recent]")[2026, "F_landed", "median"] == 0.4
    landed = 2026, "landings_weight", "median"
    assert values(results, "c[0.2]")[landed] == pytest.approx(values(results, "a[0.2]")[landed])
    assert bsbc.load_plan(results.plan.to_json()) == results.plan


def test_or_and_step_are_still_free_as_names():
    assert names("scenario or { F 0.1 }\nscenario step { F as or }") == ["or", "step"]


def test_too_many_cases_are_refused_before_any_is_made():
    text = "scenario a { landings 1 to 900 step 1 klb; overage 1% to 900% step 1% }"
    assert "810,000 cases" in errors(HEAD + text)


def test_fmt_explain_and_diff_know_a_family(here):
    (here / "old.bsb").write_text(
        HEAD + "scenario a {landings 50 TO 150 STEP 50 klb;size_limit 11in OR 12in}"
    )
    (here / "new.bsb").write_text(
        HEAD + "scenario a { landings 50 to 200 step 50 klb; size_limit 11in or 12in }"
    )
    assert cli("fmt", "old.bsb").exit_code == 0
    assert "landings 50 to 150 step 50 klb" in (here / "old.bsb").read_text()
    assert "Family a: 6 cases" in cli("explain", "old.bsb").stdout
    changes = cli("diff", "old.bsb", "new.bsb")
    assert changes.stdout.startswith("1 change") and "or 150 klb or 200 klb    (new.bsb:2)" in changes.stdout
