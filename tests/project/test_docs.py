"""Every example in the docs compiles, and every command shown gives the lines shown."""

import re
import shlex
import shutil

import pytest
import ss3_report
from support import EXAMPLES, ROOT, cli, needs_pdf

import bsbc
from bsbc.grammar.keywords import OTHER_WORDS, STATEMENTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each fenced block's language, the word after it, and its text."""
    return re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"))


def case(page):
    run_here = "".join(text for language, _, text in blocks(page) if language in ("console", "python"))
    return pytest.param(page, id=page.name, marks=[needs_pdf] * ("pdf" in run_here))


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
def test_a_pages_examples(page, here, stock):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    shutil.copy(ROOT / "docs" / "pages.png", "logo.png")
    (here / "Report.sso").write_text(ss3_report.report(), encoding="utf-8")
    (here / "agency.css").write_text("".join(text for language, _, text in blocks(page) if language == "css"))
    for language, label, text in blocks(page):
        if label.endswith(".bsb"):
            (here / label).write_text(text, encoding="utf-8")
        elif label == "error":
            with pytest.raises(bsbc.BsbcError):
                bsbc.compile_text(text)
        elif language == "bsb":
            assert bsbc.compile_text(text).scenarios
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for command, *shown in (part.splitlines() for part in text.split("$ bsbc ")[1:]):
                done = cli(*shlex.split(command))
                assert all(line in done.output for line in shown), done.output
                assert done.exit_code == (
                    1 if command.startswith("diff") or "error:" in "".join(shown) else 0
                )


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
