"""The two files of `spm`: how they may be written, and what is said of a mistake in them."""

import zipfile
from dataclasses import replace

import pytest
from spm_files import Run, Species
from support import SHARED, needs_shared

from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError


def refusal(path, ensemble=None):
    with pytest.raises(DataError) as caught:
        load_assessment(path, ensemble)
    assert caught.value.hint
    return caught.value


def line_after(comment, text):
    return text.splitlines().index(f"# {comment}") + 2


def test_what_the_files_ask_for_is_kept_in_a_bundle(tmp_path):
    stock = load_assessment(Run(stock=Species(prey=1, ofl_spr=0.325)).save(tmp_path))
    (tmp_path / "stock.parquet").write_bytes(bundle_bytes(stock))
    again = load_assessment(tmp_path / "stock.parquet")
    assert dict(again.provenance.intended_run) == {
        "first_year": 2025,
        "years": 14,
        "catches": (210, 180.5),
        "abc_rate": "F40",
        "ofl_rate": "F32.5",
        "alternative_rate": "F75",
        "author_multiplier": 0.9,
        "abc_multiplier": 0.95,
        "is_prey": True,
    }
    assert (again.history, again.forecast, again.provenance.cautions) == (None, None, ())
    assert (again.sha256, again.default_benchmark, again.current_F[0]) == (stock.sha256, "F32.5", 0.11)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").replace(" ", "\t").encode() + b"\x1a",
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "#Año\n").encode("cp1252"),
        lambda text: " ".join(line for line in text.splitlines() if line[0] != "#").encode(),
        lambda text: f"{text}more words 1 2 3".encode(),
    ],
)
def test_the_way_that_the_files_were_saved_moves_no_number(tmp_path, saved):
    plain = load_assessment(Run().save(tmp_path))
    (folder := tmp_path / "other").mkdir()
    (folder / "setup.txt").write_bytes(saved(Run(file="data\\stock.prj").text()))
    (folder / "STOCK.PRJ").write_bytes(saved(Species().text()))
    assert load_assessment(folder / "setup.txt").sha256 == plain.sha256


def test_a_folder_or_an_archive_gives_the_same_stock(tmp_path):
    plain = load_assessment(Run().save(tmp_path))
    with zipfile.ZipFile(tmp_path / "run.zip", "w") as archive:
        for name in ("spm.dat", "stock.prj"):
            archive.write(tmp_path / name, f"run/{name}")
    assert load_assessment(tmp_path).sha256 == load_assessment(tmp_path / "run.zip").sha256 == plain.sha256


@pytest.mark.parametrize(
    ("run", "file", "comment", "said"),
    [
        (Run(tier=1), "spm.dat", "tier", "for tier 1, and bsbc reads tier 3 alone"),
        (Run(species=2), "spm.dat", "species", "has 2 species"),
        (Run(file="other.prj"), "spm.dat", "species file", "species file `other.prj` beside this one"),
        (
            Run(first_year=2025.5),
            "spm.dat",
            "first year",
            "the first year, and found 2025.5, which is not a whole",
        ),
        (Run(stock=Species(buffer=1)), "stock.prj", "buffer", "the flag for a constant buffer"),
        (Run(stock=Species(month=13)), "stock.prj", "month", "the month of spawning, and found 13"),
        (Run(stock=Species(recent_F="0,11")), "stock.prj", "five-year F", "`0,11`, which is not a number"),
        (Run(stock=Species(shares=(0, 0))), "stock.prj", "shares", "a gear with a share of F above 0"),
        (
            Run(stock=Species(recruits=(5, 0))),
            "stock.prj",
            "recruits",
            "a recruitment above 0 (value 2 of 2)",
        ),
    ],
)
def test_a_refusal_names_its_file_its_line_and_its_cause(tmp_path, run, file, comment, said):
    error = refusal(run.save(tmp_path))
    assert said in error.message
    assert (error.file, error.line) == (
        str(tmp_path / file),
        line_after(comment, (tmp_path / file).read_text()),
    )


def test_another_generator_an_ensemble_and_the_wrong_file_are_refused(tmp_path):
    assert "recruitment generator 2" in refusal(Run(generator=2).save(tmp_path)).message
    assert "takes no ensemble" in refusal(Run().save(tmp_path), tmp_path).message
    assert "name the run file" in refusal(tmp_path / "stock.prj").hint
    (tmp_path / "stock.prj").write_bytes(b"1 " * 2**21 + b"1")
    assert "larger than 4 MB" in refusal(tmp_path / "spm.dat").message


@pytest.mark.parametrize("file", ["spm.dat", "stock.prj"])
def test_a_file_that_lacks_its_last_lines_is_refused_at_its_end(tmp_path, file):
    path = Run().save(tmp_path)
    lines = (tmp_path / file).read_text().splitlines(keepends=True)
    for kept in range(2, len(lines)):
        (tmp_path / file).write_text("".join(lines[:kept]))
        error, last = refusal(path), kept - lines[kept - 1].startswith("#")
        assert (error.file, error.line) == (str(tmp_path / file), last)
        assert error.message.startswith("expected") and error.message.endswith("but the file ends here")


def test_any_row_too_many_or_too_few_is_refused(tmp_path):
    path, lines = Run().save(tmp_path), Species().text().splitlines(keepends=True)
    rows = [place for place, line in enumerate(lines) if line[0] != "#" and len(line.split()) == 5]
    assert len(rows) == 15
    for place in rows:
        for changed in (lines[:place] + lines[place + 1 :], lines[: place + 1] + lines[place:]):
            (tmp_path / "stock.prj").write_text("".join(changed))
            error = refusal(path)
            assert error.message.startswith("expected") and "a row too many, or too few" in error.hint


def test_past_ssb_may_stop_a_year_short_but_not_in_the_middle_of_a_line(tmp_path):
    path, text = Run().save(tmp_path), Species().text()
    (tmp_path / "stock.prj").write_text(text.replace(" 705.5", ""))
    assert "ends after 5 of its 6 past SSBs" in load_assessment(path).provenance.cautions[0]
    (tmp_path / "stock.prj").write_text(text[: text.index("703.5") + 2])
    assert "a past SSB (value 5 of 6)" in refusal(path).message
    (tmp_path / "stock.prj").write_text(text.replace(" 480.5", ""))  # An SSB would pass for a recruitment.
    assert "a past SSB (value 6 of 6)" in refusal(path).message


@pytest.mark.parametrize(
    ("run", "said"),
    [
        (Run(catches=((2026, 210), (2027, 180))), "the catch beside 2026 counts as that of 2025"),
        (Run(tac_is_abc=0), "does not set the TAC to the ABC"),
        (Run(stock=replace(Species(), shares=(1, 1))), "add up to 2, and not to 1"),
    ],
)
def test_what_is_doubtful_gets_a_caution(tmp_path, run, said):
    [caution] = load_assessment(run.save(tmp_path)).provenance.cautions
    assert said in caution


@needs_shared
def test_the_real_misaligned_file_is_refused_where_its_count_should_be():
    folder = SHARED / "spm-corpus" / "refused-misaligned"
    error = refusal(folder / "spm.dat")
    assert error.file == str(folder / "goa_sable.dat") and "the number of recruitments" in error.message
    assert (folder / "goa_sable.dat").read_text().splitlines()[error.line - 1].split()[0] in error.message
