"""The widths that tables are fitted with, against the font's own."""

import pytest
from fontTools.ttLib import TTFont
from support import ROOT

from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.tables.fitting import PAGE_WIDTH, ems, fit


def true_width(text, face):
    font = TTFont(ROOT / f"reports/fonts/SourceSans3-{face}.woff")
    return sum(font["hmtx"][font.getBestCmap()[ord(letter)]][0] for letter in text) / 1000


@pytest.mark.parametrize("text", ["−1,234.567", "Rebuilding F, waves 1 and 2 closed", "5th–95th", "+1,819%"])
def test_a_texts_width_is_a_little_over_the_fonts(text):
    assert 1 <= ems(text) / true_width(text, "Regular") < 1.08


def test_a_crowded_table_has_room_for_each_word_of_a_heading():
    groups = [ColumnGroup("Change from today", ["ACL"]), ColumnGroup("Limits", ["OFL"] * 14)]
    fitted = fit(Table("", "", groups, [Row(["1", *["123,456"] * 14])], "plain", 0))
    border_and_padding = 10
    assert (
        fitted.shares[0] * PAGE_WIDTH >= true_width("Change", "Semibold") * fitted.size + border_and_padding
    )
    assert sum(fitted.shares) == pytest.approx(1)
