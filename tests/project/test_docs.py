"""Every example in the docs compiles, and every command shown prints the lines shown.

A page is followed from top to bottom in an empty folder. A fenced block says what to do by its language:

    bsb NAME      save it as that file, for a later command to read
    bsb           compile it; with `error` for a name, it must not compile
    diff NAME     edit that file. Unmarked lines must be there already, in this order
    console       run each `$ bsbc` line. In what it prints, `...` stands for lines that are left out,
                  and a line that is shown by itself may be any one of them
    python        run it, and compare what it prints with the `output` block after it

After reading a change in what is printed, write it into the pages with BSBC_RECORD=1.
"""

import contextlib
import difflib
import gzip
import io
import os
import re
import shlex
import shutil
from itertools import groupby
from pathlib import Path

import agepro_files
import pytest
import spm_files
import ss3_report
import wham_fit
from support import EXAMPLES, ROOT, SHARED, SS3, cli, needs_pdf, needs_shared, report_of

import bsbc
from bsbc.grammar.keywords import OTHER_WORDS, STATEMENTS
from bsbc.reports.formats.exports import frames
from bsbc.runtime.plan import QUANTITIES
from bsbc.runtime.results.frames import run_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```")
LEFT_OUT = "..."
FROM_THE_CORPUS = {
    "pacific.md": {"Report.sso": "big-skate-2019"},
    "north-pacific.md": {"Report.sso": "pacific-cod-2023"},
    "gulf.md": {"Report.sso": "vermilion-sedar67"},
    "mid-atlantic.md": {"fit.rds": "wham-corpus/bluefish.rds"},
    "new-england.md": {"fit.rds": "wham-corpus/yellowtail-ar1.rds"},
    "uncertainty.md": {"Report.sso": "black-rockfish-2023"},
    "tables.md": {f"{state}/Report.sso": f"china-rockfish-{state}" for state in ("base", "low", "high")},
}
SELF_CONTAINED = ("tutorial.md", "south-atlantic.md")
"""These pages promise to need no file but the ones that they show."""


def blocks(page):
    """Each fenced block's language, the word after it, and its text."""
    return FENCED.findall(page.read_text(encoding="utf-8"))


def case(page):
    run_here = "".join(text for language, _, text in blocks(page) if language in ("console", "python"))
    needs = [needs_pdf] * ("pdf" in run_here) + [needs_shared] * (page.name in FROM_THE_CORPUS)
    return pytest.param(page, id=page.name, marks=[*needs, pytest.mark.slow] if needs else [])


def supply_files(page, stock):
    """The files that a page takes its reader to have."""
    if page.name in FROM_THE_CORPUS:
        for name, source in FROM_THE_CORPUS[page.name].items():
            Path(name).parent.mkdir(exist_ok=True)
            if source.endswith(".rds"):
                shutil.copy(SHARED / source, name)
            else:
                Path(name).write_bytes(gzip.decompress((SS3 / f"{source}.sso.gz").read_bytes()))
    elif page.name == "agepro.md":
        agepro_files.Deck(more="[REBUILD]\n2034  1500  0  60\n[REFPOINT]\n750  0  0  0.3").save(Path())
    elif page.name == "spm.md":
        spm_files.Run().save(Path())
    elif page.name not in SELF_CONTAINED:
        shutil.copytree(stock, ".", dirs_exist_ok=True)
        shutil.copy(ROOT / "docs" / "pages.png", "logo.png")
        Path("Report.sso").write_text(ss3_report.report(), encoding="utf-8")
        if page.name == "wham.md":
            wham_fit.write(Path("fit.rds"), wham_fit.Model(error=0.1).fit())
        Path("agency.css").write_text("".join(text for kind, _, text in blocks(page) if kind == "css"))


def apply_diff(path, diff):
    left, edited = path.read_text(encoding="utf-8").splitlines(), []
    for mark, line in ((line[0], line[1:]) for line in diff.splitlines() if line):
        if mark != "+":
            place = left.index(line)
            edited, left = edited + left[:place], left[place + 1 :]
        if mark != "-":
            edited.append(line)
    path.write_text("\n".join([*edited, *left, ""]), encoding="utf-8")


def as_printed(shown, output):
    """The lines shown, as they now are. Each run of them is found by its nearest first and last lines."""
    printed = [line.rstrip() for line in output.replace("\\", "/").splitlines()]
    if LEFT_OUT not in shown:
        return shown if len(shown) == 1 and shown[0] in printed else printed

    def nearest(line, start):
        [found] = difflib.get_close_matches(line, printed[start:], 1, 0)
        return printed.index(found, start)

    lines, end = [], 0
    for is_gap, group in groupby(shown, LEFT_OUT.__eq__):
        run = list(group)
        if not is_gap:
            start = nearest(run[0], end)
            is_whole = printed[start : start + len(run)] == run
            end = start + len(run) if is_whole else nearest(run[-1], start) + 1
            run = printed[start:end]
        lines += run
    return lines


def transcript(text):
    lines = []
    for command, *shown in (part.splitlines() for part in text.split("$ bsbc ")[1:]):
        done = cli(*shlex.split(command))
        said = as_printed(shown, done.stderr + done.stdout)
        assert done.exit_code == int(command.startswith("diff") or ": error: " in "".join(said)), done.output
        lines += [f"$ bsbc {command}", *said]
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
@pytest.mark.usefixtures("here")
def test_a_pages_examples(page, stock):
    supply_files(page, stock)
    printed = io.StringIO()

    def followed(block):
        language, label, text = block.groups()
        if language == "diff":
            apply_diff(Path(label), text)
        elif label.endswith(".bsb"):
            Path(label).write_text(text, encoding="utf-8")
        elif label == "error":
            with pytest.raises(bsbc.BsbcError):
                bsbc.compile_text(text)
        elif language == "bsb":
            assert bsbc.compile_text(text).scenarios
        elif language == "python":
            with contextlib.redirect_stdout(printed):
                exec(text, {})
        elif language in ("console", "output"):
            return f"```{language}\n{transcript(text) if language == 'console' else printed.getvalue()}```"
        return block[0]

    now = FENCED.sub(followed, page.read_text(encoding="utf-8"))
    if os.environ.get("BSBC_RECORD"):
        page.write_text(now, encoding="utf-8")
    assert now == page.read_text(encoding="utf-8")


@needs_shared
@pytest.mark.slow
def test_the_table_of_how_well_a_lone_fit_is_drawn():
    page = (ROOT / "docs" / "uncertainty.md").read_text(encoding="utf-8")
    names = (
        *("black-rockfish-2023", "big-skate-2019", "lingcod-2017", "china-rockfish-base"),
        *("vermilion-sedar67", "hake-2015", "sablefish-2015"),
    )
    for name, row in zip(names, re.findall(r"(?m)(?: \| \d\.\d\d){5} \|$", page), strict=True):
        run = run_of(bsbc.run(bsbc.compile_text(f"{report_of(name)}F = current")))
        spread, drawn = run.plan.stock.uncertainty, run.outcomes[0].years[0].ofl_cv
        found = (
            spread.start,
            spread.productivity,
            spread.correlation,
            drawn,
            run.assessment.standard_errors.ofl,
        )
        assert row == "".join(f" | {figure:.2f}" for figure in found) + " |", name


def test_every_table_column_and_quantity_is_in_the_formats():
    formats = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    for name, frame in frames(bsbc.run(bsbc.compile_text("F = 0", replicates=9))).items():
        assert re.search(rf"\| `{name}`, `<stem>\S*` \| `{', '.join(frame.columns)}` \|", formats), name
    assert [quantity for quantity in QUANTITIES if f"`{quantity}`" not in formats] == []


def test_every_word_is_in_the_reference_and_every_statement_has_an_example():
    reference = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    examples = "\n".join(text for page in PAGES for language, _, text in blocks(page) if language == "bsb")
    assert [
        word
        for word in [*STATEMENTS, *OTHER_WORDS]
        if not re.search(rf"`[^`\n]*\b{word}\b[^`\n]*`", reference)
    ] == []
    assert [word for word in STATEMENTS if not re.search(rf"(?m)(^|[;{{]) *{word}\b", examples)] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for path, _, anchor in (
            link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8"))
        ):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_ci_runs_the_readmes_test_command():
    [command] = [text.strip() for _, _, text in blocks(ROOT / "README.md") if "pytest" in text]
    assert command in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.bsb")), ids=lambda path: path.name)
def test_the_examples_have_no_warning(path):
    assert re.search(r": ok, \d+ scenarios?\n$", cli("check", path).stdout)
