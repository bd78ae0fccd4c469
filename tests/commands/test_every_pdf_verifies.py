"""Every PDF that bsbc writes is confirmed, whatever its titles and wherever its pages break."""

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from support import cli, needs_pdf

from bsbc.printed_text import PrintedText

WORDS = [
    *("Alternative", "2:", "ABC", "at", "a", "5%", "buffer,", "2023", "=A1", "`x`", "<b>", "&amp;"),
    *("señal", "½", "Ω", "漁業", "שלום 12", "🐟", "fifty-five", "W" * 40, "it's", "1.5*F", "and…"),
]
TITLES = st.lists(st.sampled_from(WORDS), min_size=1, max_size=40).map(" ".join)
SEVEN = [f"Alternative {number}: ABC at a share of F30, with a 5% buffer" for number in range(1, 8)]


@needs_pdf
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bam", "bycatch"])
@settings(max_examples=5, phases=[Phase.explicit, Phase.generate])  # Shrinking would print hundreds.
@example(titles=SEVEN, last=2027)
@example(titles=["A letter that no font has: \U0010fffd"], last=2023)
@given(titles=st.lists(TITLES, min_size=1, max_size=6, unique_by=str.casefold), last=st.integers(2023, 2030))
def test_a_pdf_is_confirmed(tmp_path_factory, stock, lone, kind, titles, last):
    here = tmp_path_factory.mktemp("pdf")
    path = stock / "base.rdat" if kind == "bam" else lone.split('"')[1]
    sectors = ("cL", "rH, rG") if kind == "bam" else ("trawl, 2_hook", "rec")
    lines = [
        f'assessment "{path}"; uncertainty sigma 0.4; replicates 50; management from 2023; through 2030',
        f'sector commercial = {sectors[0]}; sector anglers = {sectors[1]}; title "{titles[0]}"',
        f'scenario target "{titles[-1]}" {{ F = 0.75 * F40 }}',
    ]
    for place, title in enumerate(titles):
        limits = f"ABC target; ACL = {95 - place}% * ABC; shares commercial 28%, anglers 72%"
        lines.append(f'advice "{title}" in 2023..{last} {{ {limits} }}')
    (here / "memo.bsb").write_text("\n".join(lines), encoding="utf-8")
    written = cli("compile", here / "memo.bsb", "--pdf", "-o", here)
    assert written.exit_code == 0 and "failed in WeasyPrint" not in written.output, written.output
    done = cli("verify", here / "memo.pdf", "--assessment", path)
    assert done.exit_code == 0, done.output


def test_a_label_may_run_on_to_the_next_page_and_a_figure_may_not():
    def shows(*pages):
        return PrintedText(pages, ["Long title"]).shows("Long title 2022 273 857")

    assert shows("Long 2022 273 857 Head 3", "Advice Year title 2023")
    assert not shows("Long 2022 273 857 Head 3", "Advice Year 2023")
    assert not shows("Long title 2022 273 999 Head 3", "Advice Year 857")
