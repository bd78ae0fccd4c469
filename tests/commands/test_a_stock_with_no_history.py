"""Every command, on a stock that has no past years, no forecast and no fitted curve."""

import re
import shutil
from dataclasses import replace

import pytest
from spm_files import OPENING, Run, Species, Twin
from support import cli, needs_pdf
from watched import words

import bsbc
from bsbc.compiler.compile import compile_request
from bsbc.runtime.assessment import readers
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.spm.base_run import SPM
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import rounded
from bsbc.runtime.support.progress import silent
from bsbc.watch.reading import Assessments, StampedFiles

MEMO = f"""{OPENING}replicates 50
uncertainty sigma 0.3
msst 50%
management from 2026
through 2030
scenario most {{ F = F40; ramp F 2% to 40% of unfished at spawning }}
advice "Limits" in 2026..2027 {{ ABC = most }}
"""


@pytest.fixture
def memo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Run().save(tmp_path)
    (tmp_path / "memo.bsb").write_text(MEMO)
    return tmp_path / "memo.bsb"


def errors(memo, text):
    with pytest.raises(bsbc.BsbcError) as caught:
        bsbc.compile_text(text, path=memo)
    return caught.value.diagnostics


def test_the_two_things_that_the_files_leave_out_are_asked_for_together(memo):
    unit, count = errors(memo, 'assessment "spm.dat"')
    assert "first catch, of 2025, is 210" in unit.message and "`weighed_in 1000 mt`" in unit.hint
    unfished = Twin(Species()).unfished
    assert (
        f"`recruits_count both_sexes` if your assessment's B100% is about {rounded(unfished, 6)}"
        in count.hint
    )
    assert f"`recruits_count females` if it is about {rounded(2 * unfished, 6)}" in count.hint


def test_a_file_of_one_sex_needs_only_its_unit(memo):
    Run(stock=Species().one_sex()).save(memo.parent)
    assert (
        bsbc.compile_text('assessment "spm.dat"; weighed_in 1,000 mt', path=memo).stock.weight_unit
        == "1000 mt"
    )
    [error] = errors(memo, OPENING.replace("both_sexes", "females"))
    assert error.message == "this assessment's recruits are those of both sexes"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (OPENING + "F = geomean(2020..2024)", "this stock has no past years"),
        (OPENING + "landings mean(2020..2024)", "this stock has no past years"),
        (OPENING + "recruitment resample(2000..2020)", "this stock has no past years"),
        (OPENING + "random_recruitment from 2024", "this stock has no past years"),
        (OPENING + "recruitment recent", "this stock has no past years"),
        (OPENING + "F = pstar(30%) * F35", "has no ensemble"),
        (OPENING + "F = forecast", "holds none"),
        (OPENING + "recruitment forecast", "holds none"),
        (OPENING + "uncertainty assessed", "its files give no standard errors"),
        (OPENING + "bias_correction off", "not lognormal"),
        (OPENING + "spawning_stock mature_weight", "mature weight needs"),
        (OPENING + "landings 5 kfish", "do not say what unit theirs are in"),
        (OPENING + "F = 0; rebuilding_time", "do not say how old"),
        (OPENING.replace("in mt", "in 100 mt"), "`100 mt` is not a unit of weight"),
        (OPENING.replace("in mt", "in tonnes"), "tonnes"),
        ("use sedar76; weighed_in mt", "gives its catches in klb"),
    ],
)
def test_a_statement_that_needs_more_says_so_once_and_names_no_other_model(memo, text, said):
    [error] = errors(memo, text)
    assert said in error.message and not re.search("BAM|Synthesis|`ensemble", error.message + error.hint)


def test_the_report_claims_no_past_and_describes_this_stocks_own_methods(memo):
    assert cli("compile", memo, "--html").exit_code == 0
    text = words(re.sub(r"(?s)<style.*?</style>", "", memo.with_suffix(".html").read_text(encoding="utf-8")))
    for said in (
        "In 2025 the stock is not overfished",
        "five-year mean F that the species file gives: 0.11",
        "inverse Gaussian distribution",
        "it is read 3 times: first under F40%",
        "with 5 age classes",
    ):
        assert said in text
    untrue = (
        "2024|BAM|Synthesis|forecast|steepness|bias correction|geometric mean|recent landings|was no overf"
    )
    assert re.findall(untrue, text) == []


def test_explain_and_import_need_no_memo_and_the_bundle_gives_the_same_numbers(memo):
    explained = " ".join(cli("explain", "spm.dat").output.split())
    assert "No past years, 5 age classes" in explained and "210 in 2025 and 180.5 in 2026" in explained
    assert " mt" not in explained and "Self-check passed" not in explained
    assert cli("import", "spm.dat", "-o", "stock.parquet").exit_code == 0
    plan = bsbc.compile_text(MEMO.replace("both_sexes", "females"), path=memo)
    stored = bsbc.run(bsbc.load_plan(plan.to_json()), assessment="stock.parquet")
    assert stored.projections.equals(bsbc.run(plan).projections)


def test_diff_shows_a_change_in_what_the_recruits_count(memo):
    memo.with_name("new.bsb").write_text(MEMO.replace("both_sexes", "females"))
    shown = cli("diff", memo, "new.bsb", "--results").output
    assert "1 change" in shown and "recruits_count females" in shown and "Limits" in shown


@pytest.mark.parametrize("named", ["spm.dat", "."])
def test_watch_notices_the_species_file_change_go_and_come_back(memo, named):
    memo.write_text(MEMO.replace("spm.dat", named))
    species, kept, hashes = memo.with_name("stock.prj"), Assessments(), []
    for save in (
        lambda: species.write_text(Species(month=10).text()),
        species.unlink,
        lambda: Run().save(memo.parent),
    ):
        files = StampedFiles(silent, kept)
        plan = compile_request(files.root(memo), files).plan
        hashes.append(plan and plan.stock.assessment.sha256)
        assert not files.has_changed()
        save()
        assert files.has_changed()
    assert hashes[0] != hashes[1] and hashes[1] and hashes[2] is None


def test_a_reader_may_return_the_members_that_its_own_file_holds(memo, monkeypatch):
    def read(*arguments):
        base = SPM.read(*arguments)
        return replace(base, members={n: base.fit | {"R0": n * base.fit["R0"]} for n in (2, 5)})

    monkeypatch.setattr(readers, "_reader_in", lambda folder: replace(SPM, read=read))
    stock = load_assessment(memo.with_name("spm.dat"))
    assert stock.members == (2, 5)
    assert (stock.recruitment.R0 / stock.recruitment.R0[0]).tolist() == pytest.approx([1, 2, 5])
    with pytest.raises(DataError, match="holds its own members"):
        load_assessment(memo.with_name("spm.dat"), memo.parent)


@needs_pdf
@pytest.mark.slow
def test_a_pdf_confirms_elsewhere_from_the_same_two_files_and_from_no_others(memo):
    assert cli("compile", memo, "--pdf", "--docx", "--xlsx").exit_code == 0
    (elsewhere := memo.parent / "elsewhere").mkdir()
    pdf, path = shutil.move("memo.pdf", elsewhere), Run().save(elsewhere)
    (elsewhere / "stock.prj").write_bytes(Species().text().replace("\n", "\r\n").encode())
    assert cli("verify", pdf, "--assessment", path).exit_code == 0
    Run(stock=Species(month=8)).save(elsewhere)
    refused = cli("verify", pdf, "--assessment", path)
    assert refused.exit_code != 0 and "content hash" in refused.output
