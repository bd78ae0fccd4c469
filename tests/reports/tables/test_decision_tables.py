"""A family in the report, the workbook and the terminal."""

import zipfile

import conformance
import fastexcel
import pytest
from pypdf import PdfReader
from reading import number, render, spaced
from support import cli, needs_pdf, run, values

from bsbc.reports.figures.comparisons import risk_against_catch
from bsbc.reports.tables.family_tables import Decision
from bsbc.runtime.results.frames import run_of

START = "use sedar73; management from 2021; through 2024; discards proportional\n"
GRID = START + 'scenario grid "Catches" { landings 100 to 500 step 200 klb; recruitment longterm or recent }'


def decision(results):
    return Decision(run_of(results), results.plan.families[0])


def test_catch_is_down_the_side_and_each_cell_is_the_risk_of_the_case_written_out():
    [table] = decision(run(GRID, 200)).tables()
    assert table.columns == ["Landings", *["longterm", "recent"] * 2]
    assert [group.heading for group in table.groups[1:]] == [
        "Highest risk of overfishing in 2021–2024",
        "Risk of not being rebuilt in 2024",
    ]
    for row, catch in zip(table.rows, (100, 300, 500), strict=True):
        assert row.cells[0] == f"{catch} klb"
        for place, level in enumerate(("longterm", "recent"), 1):
            alone = values(run(f"{START}landings {catch} klb; recruitment {level}", 200))
            highest = max(alone[year, "pr_overfishing", "probability"] for year in range(2021, 2025))
            assert row.cells[place] == f"{highest:.3f}" and (place in row.stressed) == (highest > 0.5)
            assert row.cells[place + 2] == f"{1 - alone[2024, 'pr_rebuild', 'probability']:.3f}"


def test_a_sweep_of_rates_gives_their_catches_and_says_that_f_is_held():
    results = run(START + "scenario rates { F = 0.5 to 1 step 0.25 * F30 }", 100)
    [table], figure = decision(results).tables(), risk_against_catch(decision(results))
    assert table.columns[1] == "Landings to set in 2021, klb"
    assert all(heading.endswith("if F is held") for heading in table.columns[2:])
    catches = [
        values(results, name)[2021, "landings_weight", "median"] for name in results.plan.families[0].cases
    ]
    assert all(0 <= catch - number(row.cells[1]) < 1 for catch, row in zip(catches, table.rows, strict=True))
    [curve] = figure.panels[0].lines
    assert list(curve.x) == pytest.approx(catches) and figure.panels[0].title.endswith("if F is held")
    assert list(curve.y) == pytest.approx([number(row.cells[2]) for row in table.rows], abs=5.1e-4)


def test_the_risk_of_overfishing_covers_only_the_years_that_the_catch_is_chosen_for():
    text = "scenario some { landings 0 klb or 50 klb in 2021..2022; F = 3 * F30 from 2023 }"
    [table] = decision(run(START + text, 50)).tables()
    assert table.columns[1:] == [
        "Highest risk of overfishing in 2021–2022",
        "Risk of not being rebuilt in 2024, if F is held",
    ]
    assert table.rows[0].cells[1] == "0.000"


def test_a_catch_that_cannot_be_taken_is_not_passed_off_as_taken():
    [table] = decision(run(START + "max_F 1; scenario big { landings 100 klb or 9000 klb }", 50)).tables()
    assert number(table.rows[1].cells[3]) < 9000 and any("cannot be met" in note for note in table.notes)


@needs_pdf
@pytest.mark.slow
def test_a_hundred_cases_add_at_most_four_pages_and_verify(tmp_path):
    start = START.replace("2024", "2022") + "scenario plain { F = F30 }\n"
    pages = len(PdfReader(render(run(start, 10), tmp_path, "pdf")[0]).pages)
    sweeps = (
        "F = 0.01 to 1 step 0.01 * F30",
        "landings 50 to 500 step 50 klb; overage 0% to 20% step 5%; recruitment longterm or recent",
    )
    for sweep in sweeps:
        results = run(f"scenario family {{ {sweep} }}\n{start}", 10)
        [pdf] = render(results, tmp_path, "pdf")
        assert len(results.plan.scenarios) == 101 and len(PdfReader(pdf).pages) <= pages + 4
    assert conformance.faults(pdf) == []
    done = cli("verify", pdf)
    assert done.exit_code == 0 and "the 3 printed rows" in done.stdout


def test_the_workbook_has_the_table_the_curves_and_one_sheet_for_all_cases(tmp_path):
    results = run(GRID, 50)
    [table], [path] = decision(results).tables(), render(results, tmp_path, "xlsx")
    book = fastexcel.read_excel(path)
    assert not [name for name in book.sheet_names if "klb" in name]
    assert book.load_sheet("grid", header_row=1).height == 6 * 5
    printed = book.load_sheet("Table 1", header_row=3, n_rows=3).to_polars().rows()
    assert printed == [(row.cells[0], *map(number, row.cells[1:])) for row in table.rows]
    with zipfile.ZipFile(path) as archive:
        charts = [archive.read(name) for name in archive.namelist() if name.startswith("xl/charts/chart")]
    assert [chart.count(b"<c:ser>") for chart in charts] == [2, 2]


def test_the_terminal_has_the_table_and_the_curves_and_no_row_for_each_case(here):
    (here / "memo.bsb").write_text(GRID)
    [table] = decision(run(GRID, 50)).tables()
    screen = spaced(cli("compile", "memo.bsb", "--replicates", 50).stdout)
    assert "(6 cases) 100 to 500" in screen and "each case of a sweep" in screen
    said = cli("compile", "memo.bsb", "--replicates", 50, "--verbose").stdout.partition("warning:")[0]
    lines = [spaced(line) for line in said.splitlines()]
    assert all(" ".join(row.cells) in lines for row in table.rows) and "grid[" not in said
    assert lines.count("b: recent") == 2 and lines.count("100 500") == 2
