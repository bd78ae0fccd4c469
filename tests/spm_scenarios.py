"""The North Pacific's scenarios for an `spm` stock, written out in plain statements."""

from bsbc.runtime.stock.provenance import IntendedRun

SLOPE = "2% to 40% of unfished at spawning"


def scenarios(run: IntendedRun, unit: str) -> str:
    """`unit` is the files' own. The closure for prey is left out."""
    first, scale = run.first_year, 1000 if unit == "1000 mt" else 1
    catches = [
        f"total_yield {amount * scale:.6f} mt in {year}" for year, amount in enumerate(run.catches, first)
    ]
    ramp = f"ramp F {SLOPE} from {first + len(catches)}"
    rules = {
        "max_abc": [*catches, f"F = {run.abc_rate}", ramp],
        "recent_F": [*catches, "F = current"],
        "alternative": [*catches, f"F = {run.alternative_rate}"],
        "no_fishing": [*catches, "F = 0"],
        "at_ofl": [catches[0], f"F = {run.ofl_rate}", f"ramp F {SLOPE} from {first + 1}"],
        "abc_then_ofl": [
            catches[0],
            f"F = {run.ofl_rate}",
            f"F = {run.abc_rate} in {first + 1}..{first + 2}",
            f"ramp F {SLOPE} from {first + 1}",
        ],
    }
    blocks = [f"scenario {name} {{ {'; '.join(own)} }}" for name, own in rules.items()]
    opening = [f"benchmark {run.ofl_rate} ramped {SLOPE}", f"management from {first}"]
    return "\n".join([*opening, f"through {first + run.years - 1}", *blocks, ""])
