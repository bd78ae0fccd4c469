"""Damage to an archive or a compressed file is refused, and links to folders are followed."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import tarfile
import zipfile
from functools import cache

import pytest
import synthetic
from support import cli, slow

from bsbc.runtime.assessment.archive import Listing
from bsbc.runtime.assessment.bam.base_run import BAM
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.compression import DamagedFileError, unpacked
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError

FITS = {f"sim/{n:04}-bam.rdat": synthetic.rdat(synthetic.fit(n)).encode() for n in range(1, 7)}
BASE = synthetic.rdat(synthetic.fit()).encode()
COMPRESSORS = {"gz": lambda data: gzip.compress(data, mtime=0), "bz2": bz2.compress, "xz": lzma.compress}
ZIP_METHODS = {
    "stored": zipfile.ZIP_STORED,
    "deflated": zipfile.ZIP_DEFLATED,
    "bzip2": zipfile.ZIP_BZIP2,
    "lzma": zipfile.ZIP_LZMA,
}
ARCHIVES = [*(f"tar.{kind}" for kind in COMPRESSORS), *(f"{method}.zip" for method in ZIP_METHODS)]


def tar_of(files):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def zip_of(files, method):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return stream.getvalue()


@cache
def packed(kind):
    first, _, second = kind.partition(".")
    return COMPRESSORS[second](tar_of(FITS)) if first == "tar" else zip_of(FITS, ZIP_METHODS[first])


def flipped(data, bit):
    return data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :]


def seeded_flips(data):
    return (flipped(data, bit) for bit in random.Random(1).sample(range(8 * len(data)), 100))


def refusals(path, versions, read):
    """How many versions of the file are refused. Each of the others must read as the sound file does."""
    sound, refused = read(), 0
    for data in versions:
        path.write_bytes(data)
        try:
            found = read()
        except DataError as error:
            assert error.file and error.hint
            refused += 1
        else:
            assert found == sound
    return refused


def listed(path):
    return [(entry.name, entry.read()) for entry in Listing(path, BAM.fit_files)]


def imported(base, ensemble=None):
    stock = load_assessment(base, ensemble, cache=False)
    return stock.sha256, stock.history.current_years, stock.provenance.left_out


@pytest.mark.slow
@pytest.mark.parametrize("kind", ARCHIVES)
def test_no_flipped_bit_of_an_archive_changes_or_drops_a_member(here, kind):
    (path := here / f"sim.{kind}").write_bytes(packed(kind))
    assert listed(path) == list(FITS.items())
    assert refusals(path, seeded_flips(packed(kind)), lambda: listed(path)) > 90


def test_nor_does_any_in_a_zip_files_list_of_names(here):
    data = zip_of({"1.rdat": b"one", "2.rdat": b"two"}, zipfile.ZIP_DEFLATED)
    (path := here / "sim.zip").write_bytes(data)
    every = (flipped(data, bit) for bit in range(8 * data.index(b"PK\x01\x02"), 8 * len(data)))
    assert refusals(path, every, lambda: listed(path)) > 400


@pytest.mark.parametrize("kind", COMPRESSORS)
@pytest.mark.parametrize("name", ["base.rdat", slow("sim/0002-bam.rdat")])
def test_no_flipped_bit_of_a_compressed_fit_changes_or_drops_it(here, kind, name, monkeypatch):
    for check in ("check_base", "cautions"):  # They would only find more to refuse.
        monkeypatch.setattr(f"bsbc.runtime.assessment.bam.base_run.{check}", lambda *_: ())
    (here / "sim").mkdir()
    files = {"base.rdat": BASE} | dict(list(FITS.items())[:2])
    files[f"{name}.{kind}"] = data = COMPRESSORS[kind](files.pop(name))
    for file, content in files.items():
        (here / file).write_bytes(content)
    [base] = here.glob("base.*")
    assert refusals(here / f"{name}.{kind}", seeded_flips(data), lambda: imported(base, here / "sim")) > 90


def test_no_flipped_bit_of_a_bundle_changes_it(here, stock):
    assert cli("import", stock / "base.rdat", "--ensemble", stock / "sim", "-o", "s.parquet").exit_code == 0
    path = here / "s.parquet"
    assert refusals(path, seeded_flips(path.read_bytes()), lambda: imported(path)) > 30


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_damage_to_a_signature_or_to_a_later_stream_is_damage(kind):
    first, second = COMPRESSORS[kind](BASE[:9000]), COMPRESSORS[kind](BASE[9000:])
    assert unpacked(first + second + bytes(8)) == BASE
    for bit in range(24):
        for data in (flipped(first, bit) + second, first + flipped(second, bit)):
            with pytest.raises(DamagedFileError):
                read_r_file(data)


@pytest.mark.parametrize("damage", ["a byte", "zeroed", "checksum", "member"])
def test_import_refuses_a_damaged_tar_file_and_writes_nothing(here, damage):
    (here / "base.rdat").write_bytes(BASE)
    data = tar_of(FITS)
    at = data.index(b"sim/0004")
    damaged = {
        "a byte": flipped(data, 8 * at + 40),
        "zeroed": data[:at] + bytes(512) + data[at + 512 :],
        "checksum": flipped(packed("tar.gz"), 8 * len(packed("tar.gz")) - 50),
        "member": tar_of(FITS | {"sim/0007-bam.rdat.gz": flipped(COMPRESSORS["gz"](BASE), 9000)}),
    }
    (here / "sim.tar").write_bytes(damaged[damage])
    done = cli("import", "base.rdat", "--ensemble", "sim.tar", "-o", "stock.parquet")
    assert done.exit_code == 1 and not (here / "stock.parquet").exists()
    assert done.stderr.startswith("sim.tar") and "damaged or cut short" in done.stderr


def test_a_linked_folder_is_followed_once_and_a_loop_is_not(here, stock):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    whole = load_assessment(here / "base.rdat", here / "sim")
    (here / "more").mkdir()
    for path in sorted((here / "sim").iterdir())[3:]:
        path.rename(here / "more" / path.name)
    (here / "0009-bam.rdat").write_bytes(BASE)
    fewer = load_assessment(here / "base.rdat", here / "sim")
    links = {"sim/more": "more", "sim/again": "more", "sim/self": "sim", "sim/up": ".", "more/back": "sim"}
    try:
        for link, target in links.items():
            (here / link).symlink_to(here / target, target_is_directory=True)
    except OSError:
        pytest.skip("this account may not make symbolic links")
    if not (here / "sim" / "more").is_dir():
        pytest.skip("this system makes no symbolic links, though it reports no error")
    linked = load_assessment(here / "base.rdat", here / "sim")
    assert (linked.sha256, linked.provenance.left_out) == (whole.sha256, ())
    # The first release saw only the members outside the link.
    assert linked.answers_to(fewer.sha256) and not whole.answers_to(fewer.sha256)
