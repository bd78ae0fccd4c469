"""Every command, on a deck of AGEPRO: a stock with members, and with no past years and no current F."""

import re
import shutil
from dataclasses import replace

import pytest
from agepro_files import MODELS, OPENING, Deck
from support import cli, errors, limits, needs_pdf
from watched import words

import bsbc
from bsbc.compiler.compile import compile_request
from bsbc.runtime.support.progress import silent
from bsbc.watch.reading import Assessments, StampedFiles

DECK = Deck(models=tuple(MODELS), chances=((0.1, 0.2, 0.1, 0.1, 0.1, 0.2, 0.2),) * 5)
MEMO = f"""{OPENING}replicates 60
benchmark 0.3
msst 700 mt
limits_count total_yield
observed total_yield 260 mt in 2030
management from 2031
through 2034
sector trawl = fleet1
sector hook = fleet2
scenario most {{ total_yield pstar(40%, sigma 0.5) * ofl }}
scenario apart {{ F = 0.1 for fleet1; landings 50 mt for hook }}
advice "Limits" in 2031..2032 {{ ABC = most; ACL = ABC; shares trawl 70%, hook 30% }}
advice "Typed" in 2031..2032 {{ OFL = most; ABC = 240 mt; under most }}
"""


@pytest.fixture
def memo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DECK.save(tmp_path)
    (tmp_path / "memo.bsb").write_text(MEMO)
    return tmp_path / "memo.bsb"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "nothing says how the stock is fished in 2030"),
        ("F = 0.2 from 2032", "like `interim landings 500 mt`"),
        ("F = 0.2 for fleet1", "nothing says how fleet2 fishes"),
        ("F = 0.2 in 2030..2031", "like `F = 0.2 from 2032`"),
        ('advice "Typed" in 2030..2031 { ABC = 240 mt }', "name one with `under`"),
        ("F = 0.5 * current", "this stock has no `current` F"),
        ("landings 100 mt; discards current", "this stock has no `current` F"),
        ("F = geomean(2020..2024)", "this stock has no past years"),
        ("F = 0.1; F solve pr_rebuild(2034) = 0.5 max 0.2 for fleet1", "a number cannot bound"),
        ("F = 0.1; bias_correction off", "no bias correction"),
    ],
)
def test_a_memo_that_needs_a_past_is_told_what_to_write(memo, text, said):
    found = errors(OPENING + text, memo)
    assert said in found and found.count("error:") == 1 and "* current for" not in found


def test_a_fleet_that_is_idle_in_the_last_year_takes_only_its_own_F_or_catch(memo):
    replace(DECK, harvest=(DECK.harvest[0], (60, 90, 0.1, 0.05, 0))).save(memo.parent)
    assert "no share of a rate" in errors(f"{OPENING}F = 0.1; F = F40 for fleet2", memo)


def test_there_is_no_row_for_no_action_until_the_memo_gives_a_limit(memo):
    memo.write_text(MEMO.replace("observed total_yield 260 mt in 2030", "interim F = 0.2"))
    assert not re.search("No action|against", cli("compile", memo).output)
    memo.write_text(f"{memo.read_text()}current limit 250 mt")
    assert re.search(r"No action.* 250 +250", cli("compile", memo).output)


def test_the_report_claims_no_past_and_describes_the_decks_own_methods(memo):
    assert cli("compile", memo, "--html").exit_code == 0
    text = words(re.sub(r"(?s)<style.*?</style>", "", memo.with_suffix(".html").read_text(encoding="utf-8")))
    for said in (
        "20 bootstraps",
        "draws one of 7 models",
        "α = 1,200,000 fish, β = 400.0 mt",
        "α = 1,500 fish for each mt, β = 2,000 mt",
        "where SSB is over 1,300 mt",
        "cut in proportion where SSB is under 1,600 mt",
        "stay as in 2034 after it",
        "fleet1 75.0% and fleet2 25.0%",
    ):
        assert said in text
    untrue = (
        r"2029|BAM|Synthesis|forecast|steepness|geometric mean|Current F|accepted fit|most selected|\bnan\b"
    )
    assert re.findall(untrue, text) == []


def test_explain_and_import_need_no_memo_and_the_bundle_gives_the_same_numbers(memo):
    explained = " ".join(cli("explain", "stock.inp").output.split())
    assert "2031 total_yield (mt) 210 90" in explained and "There is no `current`" in explained
    assert cli("import", "stock.inp", "-o", "stock.parquet").exit_code == 0
    plan = bsbc.compile_file(memo)
    stored = bsbc.run(bsbc.load_plan(plan.to_json()), assessment="stock.parquet")
    assert stored.projections.equals(bsbc.run(plan).projections)
    assert limits(stored, "ABC") == {2031: 240, 2032: 240}
    for folder, stock in (("a", "stock.inp"), ("b", "stock.parquet")):
        assert cli("new", folder, "--stock", stock).exit_code == 0
    assert bsbc.compile_file("a/memo.bsb").scenarios == bsbc.compile_file("b/memo.bsb").scenarios


def test_diff_shows_a_change_in_a_fleets_own_F(memo):
    memo.with_name("new.bsb").write_text(MEMO.replace("0.1 for", "0.15 for"))
    shown = cli("diff", memo, "new.bsb", "--results").output
    assert "1 change" in shown and "F = 0.15 for fleet1" in shown


def test_watch_notices_the_bootstraps_change_go_and_come_back(memo):
    bootstraps, kept, hashes = memo.with_name("stock.bsn"), Assessments(), []
    for save in (
        lambda: bootstraps.write_text("1" + DECK.bsn()),
        bootstraps.unlink,
        lambda: DECK.save(memo.parent),
    ):
        files = StampedFiles(silent, kept)
        plan = compile_request(files.root(memo), files).plan
        hashes.append(plan and plan.stock.assessment.sha256)
        assert not files.has_changed()
        save()
        assert files.has_changed()
    assert hashes[0] != hashes[1] and hashes[1] and hashes[2] is None


@needs_pdf
@pytest.mark.slow
def test_a_pdf_confirms_elsewhere_from_the_same_two_files_and_from_no_others(memo):
    assert cli("compile", memo, "--pdf", "--docx", "--xlsx").exit_code == 0
    (elsewhere := memo.parent / "elsewhere").mkdir()
    pdf, path = shutil.move("memo.pdf", elsewhere), DECK.save(elsewhere)
    assert cli("verify", pdf, "--assessment", path).exit_code == 0
    replace(DECK, cv=0.11).save(elsewhere)
    refused = cli("verify", pdf, "--assessment", path)
    assert refused.exit_code != 0 and "content hash" in refused.output
