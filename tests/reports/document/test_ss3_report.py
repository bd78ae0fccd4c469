"""Every output of a Stock Synthesis fit says what it rests on, and nothing that is true only of BAM."""

import html
import io
import re
import shutil
import zipfile

import pytest
from ss3_report import report, write_ensemble
from ss3_twin import Model
from support import SHARED, cli, needs_pdf, run

from bsbc.reports.document.assembly import report_html

VERMILION = SHARED / "ss3-corpus" / "vermilion-sedar67.sso.gz"
MEMO = """\
assessment "Report.sso"
sector commercial = trawl, 2_hook
msst 25% of unfished
rebuilt 40% of unfished
interim F = forecast
management from 2023
replicates 60
scenario abc { F = 0.8 * B40; split landings commercial 60%, rec 40%; recruitment forecast }
scenario shrimp { F = 0.5 * F37.3; F solve pr_rebuild(2026) = 0.5 for shrimp }
advice "ABC" in 2023..2024 { ABC abc }
"""


def words_of(markup):
    markup = re.sub(r"(?s)<(style|script).*?</\1>|data:[^\"]*", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def test_every_output_says_that_there_is_no_ensemble(here):
    (here / "Report.sso").write_text(report(), encoding="utf-8")
    (here / "memo.bsb").write_text(MEMO)
    (here / "new.bsb").write_text(MEMO.replace("0.8 *", "0.7 *"))
    outputs = {
        "terminal": cli("compile", "memo.bsb", "--html", "--docx", "--xlsx", "--csv", "--json", "-v").output
    }
    outputs["diff"] = cli("diff", "memo.bsb", "new.bsb", "--results").output
    for name in ("memo.html", "memo.json", "memo-cautions.csv"):
        outputs[name] = (here / name).read_text(encoding="utf-8")
    for name in ("memo.docx", "memo.xlsx"):
        with zipfile.ZipFile(io.BytesIO((here / name).read_bytes())) as archive:
            parts = (part for part in archive.namelist() if part.endswith(".xml"))
            outputs[name] = " ".join(archive.read(part).decode() for part in parts)
    for name, text in outputs.items():
        # A diff has the answer's plain words, and no findings.
        said = "no chances are given" if name == "diff" else "replicates vary only in recruitment"
        assert said in words_of(text).lower(), name
        assert not re.search(r"\bBAM\b|Beaufort|previous year|the fish that survive", words_of(text)), name
    for said in (
        "a Stock Synthesis 3.30.22.1 fit",
        "with females and males followed apart",
        "trawl 57.7%, 2_hook 15.4% and rec 26.9%",
        "shrimp is fixed bycatch",
        "F(B40%) leaves 40% of the unfished spawning stock.",
        "(MSST) is 25% of the unfished SSB",
        "40% of their own fit’s SSB with no fishing",
        "× its fixed F",
    ):
        assert said in words_of(outputs["memo.html"]), said
    assert "there was no overfishing" not in words_of(outputs["memo.html"]).lower()


def test_the_methods_of_an_ensemble_with_harvest_rates(here):
    (here / "Report.sso").write_text(report(Model(pope=True, bycatch=False)), encoding="utf-8")
    write_ensemble(here, 2, pope=True, bycatch=False)
    rules = "define release_mortality vented { rec 5% }; release_mortality vented; closure by_age { rec 10% }"
    results = run(f'assessment "."; F = pstar(30%) * F40; benchmarks recomputed; {rules}', 20)
    text = words_of(report_html(results, "screen"))
    assert (
        "Pope’s approximation" in text
        and "ensemble’s 2 members" in text
        and "by the new value over the old" in text
    )
    assert "per year" not in text and "no ensemble" not in text
    assert set(results.projections.filter(quantity="F")["unit"]) == {"harvest rate"}


def test_a_bam_report_names_its_own_thresholds():
    results = run("use sedar76; through 2026; F = B40; msst 20% of unfished; rebuilt 90% of benchmark", 20)
    text = words_of(report_html(results, "screen"))
    assert (
        "Beaufort" in text and "20% of the unfished SSB" in text and "90% of their own fit’s SSB at F" in text
    )


@needs_pdf
@pytest.mark.slow
@pytest.mark.skipif(not VERMILION.exists(), reason="the real reports in ../shared are not here")
def test_vermilion_snapper_goes_to_a_pdf_that_verifies(here):
    shutil.copy(VERMILION, "Report.sso.gz")
    (here / "memo.bsb").write_text(
        'assessment "Report.sso.gz"; sector commercial = CM_E, CM_W; replicates 100; through 2023\n'
        "interim F = forecast; recruitment forecast; management from 2021\n"
        'F = 0.75 * F37.3; split landings commercial 44%, REC 56%; advice "ABC" { ABC main }'
    )
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    assert cli("import", "Report.sso.gz", "-o", "stock.parquet").exit_code == 0
    assert "is confirmed" in cli("verify", "memo.pdf", "--assessment", "stock.parquet").output
