"""What a WHAM fit can have that bsbc does not project. Each is refused by its name."""

import numpy as np

from bsbc.runtime.assessment.wham.fields import Fields
from bsbc.runtime.support.errors import DataError

_LARGEST_GRADIENT = 0.01
_USE_WHAM = "project it with WHAM's own `project_wham`"


def refuse_what_is_not_projected(fields: Fields) -> None:
    version = "".join(fields.texts("wham_version")[:1])
    if version.startswith(("0.", "1.")) or fields.has("input$data$n_NAA_sigma"):
        raise DataError("this is a fit of WHAM 1, and bsbc reads those of WHAM 2", "fit it again with WHAM 2")
    for what in ("stocks", "regions", "seasons"):
        if (number := fields.setting(f"n_{what}")) != 1:
            raise DataError(
                f"this fit has {number} {what} (`n_{what}`), and bsbc projects only one", _USE_WHAM
            )
    if fields.is_on("do_proj") or fields.is_on("n_years_proj"):
        raise DataError(
            "this is a projected fit, as `project_wham` gives it",
            "save the fit as `fit_wham` gave it, before that",
        )
    for setting, feature in (
        ("Ecov_how_R", "a covariate on recruits"),
        ("Ecov_how_M", "a covariate on M"),
        ("L_model", "an extra rate of unexplained deaths"),
    ):
        if fields.is_on(setting):
            raise DataError(f"this fit has {feature} (`{setting}`), which bsbc does not project", _USE_WHAM)
    _refuse_other_processes(fields)
    gradient = np.abs(fields.values("final_gradient")).max(initial=0)
    if not gradient <= _LARGEST_GRADIENT:
        raise DataError(
            f"this fit did not converge: its largest gradient is {gradient:.3g}, and the limit is {_LARGEST_GRADIENT}",
            "give a fit that passes WHAM's `check_convergence`",
        )


def _refuse_other_processes(fields: Fields) -> None:
    if (effects := fields.setting("NAA_re_model")) not in (1, 2):
        raise DataError(
            f"this fit has no random effects on its numbers at age (`NAA_re_model` is {effects}), "
            "so it does not say how recruits vary",
            'fit it with `NAA_re = list(sigma = "rec")` or `"rec+1"`',
        )
    if (curve := fields.setting("recruit_model")) not in (2, 3, 4):
        kind = "follow a random walk" if curve == 1 else "follow a model that bsbc does not know"
        raise DataError(
            f"this fit's recruits {kind} (`recruit_model` is {curve})",
            "fit it with a `recruit_model` of 2 (a mean), 3 (Beverton-Holt) or 4 (Ricker)",
        )
