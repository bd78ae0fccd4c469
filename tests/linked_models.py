"""Made-up Stock Synthesis models with each structure and curve, and their reports."""

from functools import cache

from ss3_linked_report import LinkedWriter
from ss3_linked_twin import LinkedModel
from ss3_report import USUAL, Errors

STRUCTURES = {
    "seasons": LinkedModel(seasons=(0.25, 0.25, 0.5), sexes=1, settlements=((0, 0, 0.0), (0, 2, 0.1))),
    "late spawning": LinkedModel(
        seasons=(0.4, 0.6), sexes=1, spawn_month=8, settlements=((0, 1, 0.3), (1, 1, 0.0)), bycatch=False
    ),
    "areas": LinkedModel(areas=3),
    "areas under Pope": LinkedModel(areas=2, sexes=1, pope=True, bycatch=False, target=0.6),
    "platoons": LinkedModel(sexes=1, patterns=2, platoons=(0.2, 0.6, 0.2)),
    "females turn": LinkedModel(turning_sex=1),
    "everything": LinkedModel(
        seasons=(0.5, 0.5), areas=2, turning_sex=2, turning_seasons=(0, 1), spawn_month=3
    ),
    "patterns that move": LinkedModel(seasons=(0.7, 0.3), areas=2, sexes=1, patterns=2, bycatch=False),
    "one turning season": LinkedModel(seasons=(0.5, 0.5), turning_sex=1, turning_seasons=(0,), bycatch=False),
}
CURVES = {
    function: LinkedModel(sexes=1, bycatch=False, function=function, target=0.6)
    for function in (2, 4, 6, 7, 9, 10)
}


@cache
def linked_report(model, digits=6, errors=None):
    return LinkedWriter(model, USUAL, digits, errors or Errors(0, 0, 0, 0)).text()


def written(folder, model, digits=13, errors=None):
    """The statement that names the model's report."""
    path = folder / "Report.sso"
    path.write_text(linked_report(model, digits, errors), encoding="utf-8")
    return f'assessment "{path.as_posix()}"\n'
