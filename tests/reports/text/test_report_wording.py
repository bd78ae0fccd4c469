"""Words, units and figures that once misled a reader."""

import re

import fastexcel
import numpy as np
import pytest
from reading import number, prose, render, spaced
from support import EXAMPLES, run, values

import bsbc
from bsbc.reports.document.assembly import report_html
from bsbc.reports.document.contents import contents_of
from bsbc.reports.figures import plot
from bsbc.reports.tables.fitting import fit
from bsbc.reports.text.wording import in_words


@pytest.fixture(scope="module")
def addendum():
    return bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-addendum4.bsb", replicates=1000))


@pytest.fixture(scope="module")
def contents(addendum):
    return contents_of(addendum)


@pytest.fixture(scope="module")
def snapper():
    return bsbc.run(bsbc.compile_file(EXAMPLES / "sedar73-forecasts.bsb", replicates=200))


def items(contents, scenario):
    [part] = [part for part in contents.scenarios if part.name == scenario]
    return [item.body for kind in ("Table", "Figure") for item in part.items if item.kind == kind]


def test_the_addendums_words(addendum):
    text = prose(addendum)
    for wanted in (
        "P* = 30%, which gives 0.5538 × F40%",
        "under current discards, that is landings F alone",
        "SSB is at spawning time",
        "at a fixed F takes nothing off landings",
        "See abc, phase_in, pstar40_recent and pstar30_recent.",
        "L is the mean of 2014–2019 in the assessment, which is 24,642,272 fish",
        "F30 3.0000 (the top of the file’s grid of F",
        "rGN (general recreational)",
        "does not say if weights are whole or gutted",
        "q is its catchability",
        "Marine and Coastal Fisheries 2:451–458",
    ):
        assert wanted in text
    assert not re.search(r"F_landed|F_discard|max_F|30% of F40", text)
    assert "bsbc's" not in text and "ρ\xa0=\xa00" in report_html(addendum, "print")


def test_random_sampling_says_that_its_medians_differ_from_the_ensembles():
    said = [prose(run(f"through 2023; sampling {kind}", 20)) for kind in ("random", "balanced")]
    assert ["its median of current F can differ" in text for text in said] == [True, False]


def test_sections_are_numbered_in_turn(addendum):
    numbers = re.findall(r'<h[23][^>]* data-number="([\d.]+)"', report_html(addendum, "print"))
    parts = [tuple(map(int, own.split("."))) for own in numbers]
    assert parts == sorted(set(parts)) and [own for own in parts if len(own) == 1] == [(1,), (2,), (3,), (4,)]


def test_a_message_keeps_its_names_and_loses_its_keywords():
    said = in_words("In `F_landed` F_landed passes F40 (max_F = 5), the file's own F40%.")
    assert said == "In `F_landed` landings F passes F40% (5), the file’s own F40%."


def test_an_allocation_shows_the_landings_and_what_its_catch_levels_rest_on(addendum, contents):
    table = items(contents, "abc")[2]
    level = addendum.allocation.filter(
        scenario="abc", year=2025, sector="recreational", unit="klb", statistic="median"
    )
    assert f"fall: by {-level['catch_level'].item():.1f} klb for recreational in 2025" in spaced(
        " ".join(table.notes)
    )
    assert table.groups[1].heading == "Total landings"
    assert table.rows[0].cells[3] == f"{values(addendum, 'abc')[2025, 'landings_weight', 'median']:.1f}"


def test_a_scenarios_page_has_its_range_both_rates_and_its_solved_value(addendum, contents):
    cells, ours = items(contents, "abc")[1].rows[0].cells, values(addendum, "abc")
    for shown, statistic in zip(cells[2].split("–"), ("p05", "p95"), strict=True):
        assert 0 <= ours[2025, "landings_weight", statistic] - number(shown) < 0.1
    assert cells[5:7] == [f"{ours[2025, rate, 'median']:.3f}" for rate in ("F_landed", "F_discard")]
    solved = re.match(r"The solve gives (\S+) × F40% for landings F", spaced(contents.scenarios[0].finding))
    assert 0 <= addendum.solutions["multiplier"][0] - float(solved[1]) < 1e-4


def test_a_quantity_has_one_unit_and_one_precision(snapper):
    found = contents_of(snapper)
    tables = [part.items[0].body for part in found.scenarios]
    assert len({tuple(group.unit for group in table.groups) for table in tables}) == 1
    rows = [row.cells for table in tables for row in table.rows]
    assert len({tuple(len(cell.partition(".")[2]) for cell in cells) for cells in rows}) == 1
    units = {(group.heading, group.unit) for group in tables[0].groups}
    drawn = {(p.title, p.unit) for part in found.scenarios for p in items(found, part.name)[-1].panels}
    assert drawn - units == {("Fishing mortality", "per year"), ("Probability of rebuilding", "")}
    assert ["Spawning stock, SSB", tables[0].groups[3].unit] in [
        r.cells[:2] for r in found.benchmarks[0].body.rows
    ]


def test_f_is_on_its_benchmarks_scale_and_includes_the_reallocation(snapper):
    found = contents_of(snapper)
    table = items(found, "s1")[0]
    assert f"on which scale the base run’s F30% is {table.rows[-1].cells[3]}." in prose(snapper)
    plain, reallocated = (number(items(found, name)[1].rows[0].cells[5]) for name in ("s5", "s6"))
    factor = snapper.solutions.filter(scenario="s6")["multiplier"].item()
    assert factor > 1.2 and reallocated == pytest.approx(plain * factor, abs=2e-3)


def test_a_solved_catch_is_labelled_as_one():
    text = "through 2034; discards current; landings solve pr_rebuild(2034) = 0.6 from 2026; overage 10%"
    said = prose(run(text, 200))
    assert "landings to set, in klb" in said and re.search(r"The solve gives [\d.]+ klb for landings", said)


def test_no_panel_is_drawn_twice_and_the_catch_is_not_lost_on_its_axis(addendum, contents):
    ofl, abc = (items(contents, name)[-1].panels for name in ("ofl", "abc"))
    assert len({(panel.title, panel.unit) for panel in abc}) == len(abc) == 7
    assert [panel.top for panel in ofl] == [panel.top for panel in abc]
    assert (abc[4].title, abc[4].unit) == ("Landings", "klb") and abc[4].top < 300
    msst = addendum.benchmarks.filter(benchmark="F40", quantity="msst")["base"].item()
    assert (msst, plot.THRESHOLD) in abc[0].levels


def test_rebuilding_curves_are_all_drawn_and_labelled_where_they_end(contents):
    figure = contents.rebuilding[0].body
    [panel] = figure.panels
    labelled = [line for line in panel.lines if line.label]
    assert len(panel.lines) == 19 and len(labelled) < 10 and panel.levels == [(0.7, plot.GOAL)]
    for line in labelled:
        ends = [float(end) for end in line.label.partition(":")[0].split("–")]
        assert ends[0] - 1e-3 <= line.y[-1] <= ends[-1] + 1e-3
    drawing = plot.draw(panel, figure.width, figure.panel_height)
    assert "2034" in [text for *_, text in drawing.texts]
    leaders = [re.findall(r"[\d.]+", path) for path, _ in drawing.paths if re.fullmatch(r"M.*H.*L.*", path)]
    assert len(leaders) == len(labelled)
    assert abs(np.mean([float(own[4]) - float(own[1]) for own in leaders])) < 1  # They do not drift one way.


def test_a_line_is_cut_where_it_leaves_its_axis():
    line = plot.Line([2020, 2021, 2022], np.array([3.0, 0.0, 3.0]), plot.BASE)
    drawing = plot.draw(plot.Panel("", "", [line], top=1), 200, 100)
    [path] = [path for path, pen in drawing.paths if pen == plot.BASE]
    x0, y0, x1, y1, x2, y2 = map(float, path[1:].split())
    assert y0 == y2 < y1 and x1 - x0 == pytest.approx(x2 - x1, abs=0.2) and x2 - x0 < 60


def test_no_table_of_the_addendum_has_small_type(contents):
    assert min(fit(item.body).size for item in contents.numbered if item.kind == "Table") >= 8


def test_the_workbook_has_each_printed_table_as_numbers(tmp_path):
    results = run("through 2027; F = 0.5 * F40 from 2025; allocation commercial 43%, recreational 57%", 50)
    book = fastexcel.read_excel(render(results, tmp_path, "xlsx")[0])
    for item in (item for item in contents_of(results).numbered if item.kind == "Table"):
        table = item.body
        sheet = book.load_sheet(
            item.label, header_row=2 + table.is_grouped, n_rows=len(table.rows)
        ).to_polars()
        for row, printed in zip(sheet.rows(), table.rows, strict=True):
            cells = printed.cells[table.text_columns :]
            assert list(row[table.text_columns : len(printed.cells)]) == [
                (number(cell) if re.fullmatch(r"−?[\d,.]+[*†‡]?", cell) else cell or None) for cell in cells
            ]
    summary = book.load_sheet("Summary", header_row=1, n_rows=1).to_polars()
    assert summary["its landings to set, median\n(klb)"].item() == pytest.approx(
        values(results)[2026, "landings_weight", "median"]
    )
