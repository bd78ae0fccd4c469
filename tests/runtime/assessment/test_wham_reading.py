"""Reading a WHAM fit: its members, what is refused, and damaged files."""

import gzip
import struct

import numpy as np
import pytest
import wham_fit
from support import SHARED, cli, needs_pdf, needs_shared, run
from wham_fit import LAST, Model

from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.saved_by_r import SAVE_WHAMS_DATA
from bsbc.runtime.assessment.wham import members
from bsbc.runtime.support.errors import DataError


@pytest.fixture(scope="module")
def sound():
    return Model()


def loaded(folder, fit):
    wham_fit.write(folder / "fit.rds", fit)
    return load_assessment(folder / "fit.rds", cache=False)


def changed(fit, field, value):
    """With a value of None, the field is left out."""
    *lists, last = field.split("$")
    within = fit
    for name in lists:
        within = within[name]
    if value is None:
        del within[last]
    else:
        within[last] = value(within[last]) if callable(value) else value
    return fit


def test_members_have_the_fits_errors_about_it_and_an_F_of_0_stays_0(tmp_path):
    stock = loaded(tmp_path, Model(error=0.1).fit())
    numbers, level = np.log(stock.history.at_age.numbers), np.log(stock.recruitment.R0)
    assert numbers[1:].mean(axis=0) == pytest.approx(numbers[0])
    assert numbers[1:].std(axis=0) == pytest.approx(np.full((2, 4), 0.1), rel=0.1)
    assert level[1:].std() == pytest.approx(0.2, rel=0.1)
    # A member's last deviation is its own recruits over its own mean.
    assert stock.process_error.last[:, 0] == pytest.approx(numbers[:, -1, 0] - level)
    trawl = stock.fishing.fleets["Trawl_fleet"].gear.landed
    assert not trawl[:, 0].any() and trawl[1:, 1].std() > 0
    assert stock.fishing.pooled.landings_selectivity.max(axis=1) == pytest.approx(1)


def test_another_computers_eigenvectors_give_the_same_members(monkeypatch):
    factors = np.random.default_rng(1).normal(size=(6, 3))
    block, eigh = factors @ factors.T, np.linalg.eigh
    root = members._square_root(block)
    assert root @ root == pytest.approx(block)
    monkeypatch.setattr(np.linalg, "eigh", lambda own: (eigh(own)[0] + 1e-15, -eigh(own)[1]))
    assert members._square_root(block) == pytest.approx(root, abs=1e-12)


def test_the_hash_follows_the_file_and_not_the_last_bit_of_exp(tmp_path, sound, monkeypatch):
    first, exp = loaded(tmp_path, sound.fit()), np.exp
    assert loaded(tmp_path, Model(rho=(0.3, 0.5, 0.6)).fit()).sha256 != first.sha256
    fit = sound.fit()
    monkeypatch.setattr(np, "exp", lambda own: np.nextafter(exp(own), np.inf))
    second = loaded(tmp_path, fit)
    assert second.sha256 == first.sha256 and not second.stored.has_same_numbers(first.stored)


@pytest.mark.parametrize(
    ("field", "value"),
    [("sdrep", None), ("sdrep$cov", lambda own: -own), ("sdrep$cov", lambda own: own * np.nan)],
)
def test_a_fit_with_no_covariance_gives_no_risks(tmp_path, field, value):
    memo = wham_fit.write(tmp_path / "fit.rds", changed(Model(error=0.1).fit(), field, value))
    results = run(f"{memo}F = F40", replicates=9)
    assert any("has no ensemble, and" in warning and "sdrep" in warning for warning in results.warnings)
    assert any("assumed the usual ones" in warning for warning in results.warnings)


def test_a_benchmark_from_other_years_is_checked_as_it_stands_and_draws_a_warning(tmp_path, sound):
    model = Model(M_trend=0.02)
    _, caution = loaded(tmp_path, model.fit(benchmark_years=slice(5))).provenance.cautions
    assert f"an F40 of {model.benchmark(slice(5))[0]:.3f}" in caution and "M varies" in caution
    assert f"give {model.benchmark()[0]:.3f}" in caution
    assert len(loaded(tmp_path, sound.fit()).provenance.cautions) == 1


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("wham_version", ["1.0.9"], "WHAM 1"),
        ("input$data$n_stocks", 2, "2 stocks"),
        ("input$data$n_regions", 3.0, "3 regions"),
        ("input$data$n_seasons", 4, "4 seasons"),
        ("input$data$do_proj", 1, "a projected fit"),
        ("input$data$Ecov_how_R", [0, 1], "a covariate on recruits (`Ecov_how_R`)"),
        ("input$data$Ecov_how_M", [0, 0, 1], "a covariate on M"),
        ("input$data$L_model", 1, "`L_model`"),
        ("input$data$recruit_model", 1, "random walk"),
        ("input$data$NAA_re_model", 0, "no random effects"),
        ("final_gradient", [0.0, -0.02], "largest gradient is 0.02"),
        ("final_gradient", [np.nan], "did not converge"),
        ("rep$MAA", None, "has no `rep$MAA`"),
        ("rep$FAA", lambda own: own[:, :-1], "`rep$FAA` has 88 numbers, where 2 by 12 by 4 were expected"),
        ("rep$waa_ssb", lambda own: np.where(own == own[2, 0], np.nan, own), "element 3 of `rep$waa_ssb`"),
        ("rep$NAA", lambda own: -own, "cannot be negative"),
        ("rep$SSB", lambda own: [*own[:-1], own[-1] * (1 + 1e-7)], f"`rep$SSB` in {LAST}"),
        ("rep$waa_catch", lambda own: own * 1.01, "`rep$pred_catch` in 2010"),
        ("parList$mean_rec_pars", [8.0, 0.0], "`rep$pred_NAA` in 2011"),
        ("input$data$decouple_recruitment", 1, "`rep$marg_NAA_sigma`"),
        ("input$data$percentSPR", 35.0, "`rep$log_FXSPR_static`"),
        ("input$data$XSPR_R_opt", 4, "`rep$log_SSB_FXSPR_static`"),
        ("input$data$n_ages", 101, "bsbc takes 2 to 100"),
        ("years", lambda own: own[::-1], "`years` is not a run"),
        ("rep", None, "holds no fit"),
    ],
)
def test_what_is_refused_is_named(tmp_path, sound, field, value, cause):
    with pytest.raises(DataError) as caught:
        loaded(tmp_path, changed(sound.fit(), field, value))
    assert cause in caught.value.message and caught.value.hint and caught.value.file.endswith("fit.rds")


def test_a_whole_fit_is_answered_with_the_line_that_saves_its_data(tmp_path, sound):
    marker = wham_fit.serialized([1e-9, -1e-7])
    function = wham_fit.saved(sound.fit()).replace(marker, struct.pack(">i", 12) + marker[4:])
    for content in function, wham_fit.saved(sound.fit())[:900]:
        (tmp_path / "fit.rds").write_bytes(gzip.compress(content))
        done = cli("explain", tmp_path / "fit.rds")
        assert done.exit_code == 1 and SAVE_WHAMS_DATA in done.stderr


@needs_pdf
@pytest.mark.slow
def test_a_fit_is_imported_reported_verified_and_diffed(here):
    wham_fit.write(here / "fit.rds", Model(error=0.1, curve=3).fit())
    assert "drawn from its own covariance" in cli("import", "fit.rds", "-o", "fit.parquet").stdout
    rules = f"""limits_from base; replicates 500; through {LAST + 9}
    advice "Typed" in {LAST + 1}..{LAST + 2} {{ ABC 300 mt }}"""
    (here / "old.bsb").write_text(f'assessment "fit.rds"; {rules}')
    (here / "new.bsb").write_text(f'assessment "fit.parquet"; {rules.replace("300", "350")}')
    said = " ".join(cli("compile", "old.bsb", "--pdf", "--verbose").stdout.split())
    assert "follow the assessment’s own path" in said and "times that path’s stock" in said
    assert "these landings include any dead discards" in said
    for assessment in "fit.rds", "fit.parquet":
        assert "is confirmed" in cli("verify", "old.pdf", "--assessment", assessment).stdout
    assert "350" in cli("diff", "old.bsb", "new.bsb", "--results").stdout


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cause"),
    [("covariate", "`Ecov_how_R`"), ("two-stocks", "2 stocks"), ("unconverged", "did not converge")],
)
def test_the_real_fits_that_are_refused(name, cause):
    with pytest.raises(DataError, match=cause):
        load_assessment(SHARED / "wham-corpus" / f"refused-{name}.rds")
