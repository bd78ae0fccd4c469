"""Mutation fuzzers. The only outcomes allowed are a result or a diagnostic.

For a long run: python tests/fuzz.py requests 600, or rdat, sso, spm or deck 600 (seconds).
"""

import itertools
import math
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import agepro_files
import linked_models
import memos
import numpy as np
import spm_files
import ss3_report
import synthetic
import wham_fit
from ss3_twin import Model
from support import EXAMPLES, ROOT

import bsbc
from bsbc.cli.deck_memo import deck_memo
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.tools import assist
from bsbc.grammar.formatter import format_source
from bsbc.grammar.keywords import OTHER_WORDS, STATEMENTS
from bsbc.reports.document.assembly import report_html
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError

NUMBERS = [
    "0",
    "1",
    "0.5",
    "100",
    "1e-20",
    "1e19",
    "99%",
    "0.001",
    "2021",
    "2022",
    "2026",
    "2034",
    "2221",
    "1978",
    "1,000",
]
WORDS = [
    *STATEMENTS,
    *OTHER_WORDS,
    *NUMBERS,
    *'{}();,#"%*=-\n“”\u200b\x00é',
    '"""',
    "..",
    "F40",
    "Fmsy",
    "rGN",
    "cTW",
    "cGN",
    "ofl",
    "s1",
    "klb",
]
R_WORDS = [
    *NUMBERS,
    *"(),=\"'`#:\\\n",
    "NA",
    "NaN",
    "Inf",
    "-1",
    "1e308",
    "-1.#IND",
    "NULL",
    "c(",
    "c()",
    "list(",
    "list()",
    "structure(",
    ".Dim",
    '"a"',
    "1:3",
    "c(2, 2)",
    "\xff",
]
REQUESTS = [
    path.read_text(encoding="utf-8")
    for path in sorted([*EXAMPLES.rglob("*.bsb"), *(ROOT / "tests/mistakes").glob("*.bsb")])
]
LINES = [line for text in REQUESTS for line in text.splitlines()] + [
    keyword.example for keyword in STATEMENTS.values()
]
RULES = [keyword.example for keyword in STATEMENTS.values() if keyword.place == "scenario"]
RDATS = [synthetic.rdat(synthetic.fit(curve=curve)) for curve in (True, False)]
MODELS = [
    (Model(), ss3_report.USUAL),
    (Model(pope=True, bycatch=False), ss3_report.OLD),
    (
        Model(sexes=1, spawn_month=4, settlements=((0, 0.5), (1, 0.1)), varying=True, research=True),
        ss3_report.NEWEST,
    ),
]
LINKED_MODELS = [
    *(
        linked_models.STRUCTURES[name]
        for name in ("everything", "late spawning", "areas under Pope", "platoons")
    ),
    *(linked_models.CURVES[function] for function in (4, 7, 9, 10)),
]
SSO_WORDS = [
    *NUMBERS,
    *"_-#\n\t\x00\xff234",
    *("NA", "nan", "-nan(ind)", "inf", "1.#QNAN", "-1", "1e308", "1e99", "1e-300", "1e+006", "", "999999"),
    *("B", "TIME", "FORE", "VIRG", "Asel2", "Fecund", "2008", "2020", "Pope", "Fleet", "Yr", "Area"),
]
SSO_RULES = [
    "F = forecast; recruitment forecast",
    "F = 0.3; recruitment geomean(2013..2020)",
    "F = B40; ramp catch 10% to 40% of unfished; msst 25% of unfished",
    "landings mean(2015..2020); recruitment deviations(2015..2020)",
    "F = Fmsy; split total_yield trawl 40%, 2_hook 10%, rec 50%",
    "F solve pr_rebuild(2023) = 0.5; rebuilt 30% of unfished; closure by_age { rec 10% }",
]
SPM_WORDS = [
    *NUMBERS,
    *"#\n\x00\xff237",
    "-1",
    "1e15",
    "1e-15",
    "1e308",
    "1e-300",
    "NA",
    "12",
    "..",
    "spm.dat",
    ".",
]
SPM_RULES = [
    "F = current",
    "F = 0.3; uncertainty sigma 0.5; sampling balanced; units klb",
    "F = 0.9 * F40; ramp F 2% to 40% of unfished at spawning; msst 50%",
    "benchmark F35 ramped 2% to 40% of unfished at spawning; total_yield 200 mt; msst 1 - M",
    "landings 150 mt; ramp catch 10% to 40% of unfished at spawning",
    "F = Fmsy; split landings gear1 40%, gear2 60%",
    "F solve pr_rebuild(2028) = 0.5; rebuilding_time; generation_time 8",
]
DECK_WORDS = [
    *SPM_WORDS,
    *"458",
    "-2",
    "-4",
    "14",
    "15",
    "21",
    "2030",
    "1e-9",
    "[HARVEST]",
    "PSTAR]",
    "[",
    "1e9",
]
DECK_GOALS = [
    "",
    "[REFPOINT]\n1500 900 0 0.3\n[BOUNDS]\n4 0.6",
    "[REBUILD]\n2034 1500 0 60\n[REFPOINT]\n700 0 0 0",
    "[PSTAR]\n2\n0.2 0.4\n0.35\n2032",
]
DECK_RULES = [
    "F = 0.2; F = 0.05 for fleet2",
    "F = Fmsy; split landings fleet1 40%, fleet2 60%",
    "F = B40; ramp F 10% to 40% of unfished; msst 50%",
    "total_yield pstar(40%, sigma 0.5) * ofl; benchmark 0.3; current limit 200 mt",
    "F solve pr_rebuild(2033) = 0.5; rebuilding_time",
]


def mutated(text, words, draw):
    parts = re.findall(r"[0-9.]+(?:e[-+][0-9]+)?|[\w.]+|\s+|.", text) or [""]
    for _ in range(draw.choice([0, 0, 0, 1, 1, 1, 2, 3, 8])):
        at, choice = draw.randrange(len(parts)), draw.random()
        if parts[at][:1].isdigit() and choice < 0.7:
            parts[at] = draw.choice(NUMBERS if choice < 0.45 else words)
        elif choice < 0.5:
            parts[at] = draw.choice(words + parts[:200])
        elif choice < 0.75:
            parts[at] += f" {draw.choice(words)} "
        else:
            parts[at : at + draw.choice([1, 2, 5, 40, 5000])] = [""]
    return "".join(parts)


def requests(seed, folder):
    """Returns whether the request was sound."""
    draw = random.Random(seed)
    lines = draw.choice(REQUESTS).splitlines() if draw.random() < 0.4 else []
    pool = LINES if lines or draw.random() < 0.6 else RULES  # Most LINES are from mistakes, and never run.
    if draw.random() < 0.25:
        lines, pool = list(memos.OPENING), memos.every_statement()
    for _ in range(draw.randrange(0 if lines else 1, 5)):
        lines.insert(draw.randint(0, len(lines)), draw.choice(pool))
    path = folder / "memo.bsb"
    path.write_bytes(
        mutated("\n".join(lines), WORDS, draw).encode(
            draw.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace"
        )
    )
    disk = Disk()
    compilation = compile_request(disk.root(path), disk, replicates=draw.choice([1, 2, 20]))
    assert compilation.plan or any(d.severity == "error" for d in compilation.diagnostics)
    assert all(str(diagnostic) and diagnostic.hint for diagnostic in compilation.diagnostics)
    if compilation.sources and not (file := compilation.sources.top.file).problems:
        format_source(file.source)
    if compilation.sources:
        offset = draw.randint(0, len(file.source.text))
        assist.suggestions(file.source, offset, compilation)
        if found := assist.token_at(offset, compilation):
            assist.help_for(*found, compilation), assist.definition(*found, compilation)
    return compilation.plan is not None and runs(compilation.plan)


def runs(plan):
    try:
        results = bsbc.run(plan)
    except bsbc.BsbcError:
        return False
    assert results.projections["value"].is_finite().all() and results.projections["value"].min() >= 0
    assert not re.search(r">(nan|inf)<", report_html(results, "print"))
    return True


def rdat(seed, folder):
    draw = random.Random(seed)
    text = draw.choice(RDATS)
    # Most of a file is digits in the middle of a matrix, so aim half of the changes at its names.
    start = draw.choice([0, *(draw.choice(list(re.finditer(" = ", text))).start() - 12 for _ in range(3))])
    end = start + draw.choice([40, 200]) if start else len(text)
    (path := folder / "base.rdat").write_bytes(
        (text[:start] + mutated(text[start:end], R_WORDS, draw) + text[end:]).encode("latin-1")
    )
    try:
        load_assessment(path)
    except DataError as error:
        assert error.file and error.hint
        return False
    uses = draw.choice([*synthetic.STOCK.splitlines()[1:], "msst 1 - M", "spawning_stock mature_weight"])
    rule = draw.choice(
        [
            "size_limit 14in to 16in modelled",
            "closure { rG 9% }",
            "recruitment geomean(2005..2020)",
            "landings mean(2010..2020); discards current",
            "F solve pr_rebuild(2024) = 0.5",
        ]
    )
    try:
        plan = bsbc.compile_text(
            f'assessment "base.rdat"; through 2024; current size_limit 12in; {uses}; {rule}',
            path=folder / "m.bsb",
            replicates=5,
        )
    except bsbc.BsbcError:
        return False
    return runs(plan)


def sso(seed, folder):
    draw = random.Random(seed)
    linked = linked_models.linked_report(draw.choice(LINKED_MODELS))
    lines = draw.choice([ss3_report.report(*draw.choice(MODELS)), linked]).split("\n")
    # Most lines are numbers at age, so aim half of the changes at the start of a table.
    starts = [place + 1 for place, line in enumerate(lines[:-1]) if not line]
    for _ in range(draw.choice([1, 1, 1, 2, 4])):
        at = draw.choice([draw.randrange(len(lines)), draw.choice([0, *starts]) + draw.randrange(6)]) % len(
            lines
        )
        change, cells = draw.random(), lines[at].split() or [""]
        if change < 0.55:
            cells[draw.randrange(len(cells))] = draw.choice(SSO_WORDS)
            lines[at] = " ".join(cells)
        elif change < 0.8:
            lines[at] = mutated(lines[at], SSO_WORDS, draw)
        elif change < 0.95:
            lines[at : at + draw.choice([1, 1, 3, 40])] = draw.choice(
                [[""], [draw.choice(lines)], [lines[at]] * 2]
            )
        else:
            lines[at:] = [lines[at][: draw.randrange(40)]]
    (path := folder / "Report.sso").write_bytes(draw.choice(["\n", "\r\n"]).join(lines).encode("latin-1"))
    try:
        load_assessment(path)
    except DataError as error:
        assert error.file and error.hint
        return False
    try:
        text = f'assessment "Report.sso"; through 2023; {draw.choice(SSO_RULES)}'
        plan = bsbc.compile_text(text, path=folder / "m.bsb", replicates=5)
    except bsbc.BsbcError:
        return False
    return runs(plan)


def spm(seed, folder):
    draw = random.Random(seed)
    stock = draw.choice([spm_files.Species(), spm_files.Species().one_sex()])
    texts = {"spm.dat": spm_files.Run().text(), "stock.prj": stock.text()}
    changed = draw.choice(["spm.dat", "stock.prj", "stock.prj"])
    for _ in range(draw.choice([1, 2, 3])):
        texts[changed] = mutated(texts[changed], SPM_WORDS, draw)
    for name, text in texts.items():
        (folder / name).write_bytes(text.replace("\n", draw.choice(["\n", "\r\n"])).encode("latin-1"))
    try:
        load_assessment(folder / "spm.dat")
    except DataError as error:
        assert error.file and error.hint
        return False
    # One time in four, the statement is any that the language has.
    rule = draw.choice(SPM_RULES if draw.random() < 0.75 else [own.example for own in STATEMENTS.values()])
    try:
        plan = bsbc.compile_text(
            f"{spm_files.OPENING}through 2028\n{rule}", path=folder / "m.bsb", replicates=5
        )
    except bsbc.BsbcError:
        return False
    return runs(plan)


def deck(seed, folder):
    draw = random.Random(seed)
    stock = agepro_files.Deck(
        models=tuple(draw.choices(list(agepro_files.MODELS), k=2)),
        codes=draw.choice([(1, 2, 0, 0, 0), (1, 1, 0, 2, 1)]),
        rows=3,
        more=draw.choice(DECK_GOALS),
    )
    texts = {"stock.inp": stock.text(), "stock.bsn": stock.bsn()}
    changed = draw.choice(["stock.inp", "stock.inp", "stock.inp", "stock.bsn"])
    for _ in range(draw.choice([1, 2, 3])):
        texts[changed] = mutated(texts[changed], DECK_WORDS, draw)
    for name, text in texts.items():
        (folder / name).write_bytes(text.replace("\n", draw.choice(["\n", "\r\n"])).encode("latin-1"))
    try:
        found = load_assessment(folder / "stock.inp")
    except DataError as error:
        assert error.file and error.hint
        return False
    starter = deck_memo("it", agepro_files.OPENING, found, found.provenance.intended_harvest)
    plan = bsbc.compile_text(
        starter, path=folder / "m.bsb", replicates=6
    )  # A sound deck's starter must compile.
    if draw.random() < 0.5:
        anything = [f"F = 0.1\n{own.example}" for own in STATEMENTS.values()]
        text = f"{agepro_files.OPENING}through 2035\n{draw.choice(draw.choice([DECK_RULES, anything]))}"
        try:
            plan = bsbc.compile_text(text, path=folder / "m.bsb", replicates=6)
        except bsbc.BsbcError:
            return False
    return runs(plan)


def wham(seed, folder):
    """Change a field of a sound fit, or else some of its bytes."""
    draw = random.Random(seed)
    model = wham_fit.Model(curve=draw.choice([2, 3, 4]), error=0.1 * (draw.random() < 0.1))
    within = fit = model.fit()
    while isinstance(within[name := draw.choice(list(within))], dict) and draw.random() < 0.95:
        within = within[name]
    if changes_field := draw.random() < 0.7:
        odd = draw.choice([0.0, -1.0, 2.5, 1e300, -1e300, 1e-300, math.inf, math.nan])
        cells = np.array(own, dtype=float) if isinstance(own := within[name], np.ndarray) else np.ones(2)
        cells.flat[draw.randrange(cells.size)] = odd
        within[name] = draw.choice([cells, cells, cells, odd, np.empty(0), ["text"], {}, cells.ravel()[1:]])
    data = bytearray(wham_fit.saved(fit))
    for _ in range(0 if changes_field else draw.choice([1, 3, 10])):
        data[draw.choice([draw.randrange(len(data)), draw.randrange(6000), -draw.randrange(900)])] = (
            draw.randrange(256)
        )
    (folder / "fit.rds").write_bytes(data)
    try:
        plan = bsbc.compile_text('assessment "fit.rds"; F = current', path=folder / "m.bsb", replicates=5)
    except bsbc.BsbcError:
        return False
    return runs(plan)


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    target = {"requests": requests, "rdat": rdat, "sso": sso, "spm": spm, "deck": deck, "wham": wham}[
        sys.argv[1]
    ]
    deadline = time.time() + float(sys.argv[2])
    first, sound, faults = int(sys.argv[3]) if sys.argv[3:] else 0, 0, {}
    with tempfile.TemporaryDirectory() as scratch:
        for seed in itertools.takewhile(lambda _: time.time() < deadline, itertools.count(first)):
            try:
                sound += target(seed, Path(scratch))
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if faults.setdefault((place.filename, place.lineno), seed) == seed:
                    print(f"seed {seed}:", "".join(traceback.format_exception(error, limit=-3)), flush=True)
    print(f"{seed - first + 1:,} inputs, {sound:,} ran to a result, {len(faults)} kinds of fault")
    sys.exit(bool(faults))
