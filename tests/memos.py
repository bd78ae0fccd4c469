"""Generated memos. A statement is a tuple of spellings that all mean the same."""

import random

from hypothesis import strategies as st

LANDINGS = [
    ("F_landed = 0.5 * F40", "f_landed 50% × f40"),
    ("F_landed = 0.3", "F_LANDED .30"),
    ("F_landed = current", "F_landed 1 * Current"),
    ("F_landed = geomean(2018..2020)", "F_landed geomean( 2018 – 2020 )"),
    ("F_landed = pstar(30%) * F30", "F_landed pstar(0.3)*F30%"),
    ("F_landed solve pr_rebuild(2030) = 0.5", "F_landed = solve PR_REBUILD(2030)=50%"),
    ("F_landed solve pr_rebuild(2030) = 0.6 max F40",),
    ("landings 68 klb", "landings 68,000 lbs", "landings = 68000lb"),
    ("landings 40 kfish", "landings 40,000 fish"),
    ("landings mean(2019..2021)", "landings mean(2019-2021)"),
    ("landings solve pr_rebuild(2030) = 0.5",),
    ("F_landed = 0.5 * current for commercial", "f_landed 50% x current FOR Commercial"),
    ("F_landed = F30 for rHB", "F_landed F30 for RHB"),
    ("total_yield 900 klb", "TOTAL_YIELD = 900,000 lb"),
    ("landings = 0.9 * ofl", "landings 90% × OFL"),
    (
        "total_yield = pstar(0% at 0.1, 45% at 1, 49% at 1.5, cv 100%) * ofl",
        "total_yield pstar(0 AT 10% , 0.45 at 1.0, 49% at 150%, CV = 1)*ofl",
    ),
    ("F = 0.75 * benchmark", "F 75% x BENCHMARK"),
    ("total_yield = pstar(45%, sigma 0.5) * ofl", "total_yield pstar(0.45 , SIGMA = 50%)*ofl"),
    ("landings 50 to 60 step 10 klb", "landings 50 klb OR 60 klbs"),
    ("landings 0.5 * mean(2019..2021)", "landings = 50% × mean(2019-2021)"),
    ("landings 68 then 61 then 54 klb", "LANDINGS 68 klb THEN 61,000 lb then 54 klb"),
    ("total_yield 2 * 400 then 350 klb", "total_yield 800 then 700 klb"),
    (
        "total_yield = pstar(45%, sigma 0.5 growing 7.5% from 2024) * ofl",
        "total_yield pstar(0.45, sigma .5 GROWING 0.075 From 2024) x ofl",
    ),
]
SLOTS = [
    LANDINGS,
    [
        ("discards current", "F_discard = current"),
        ("discards proportional",),
        ("F_discard = 0.2", "f_discard 0.20"),
        ("discards 500 klb", "discards = 500,000 lb"),
    ],
    [
        ("size_limit 12in", 'size_limit 12"', "size_limit 304.8 mm"),
        ("size_limit 11in", "size_limit 11 inches"),
        ("size_limit 14in modelled", "size_limit 35.56cm modeled"),
        ("size_limit 12in to 16in modelled", "SIZE_LIMIT 12” to 16” modelled"),
    ],
    [
        ('closure "spring" @ { rHB 19.2%; rGN 13.4% }', "closure “spring” @ { rgn 0.134, RHB 0.192 }"),
        ("closure by_age @ { rGN 10% }",),
        ('closure "fall" by_age @ { rGN 10% }',),
    ],
    [("release_mortality low", "release_mortality LOW")],
    [("reallocate 1.2", "reallocate 120%")],
    [
        ("overage 10% cv 0.2", "overage 0.1 CV 20%"),
        ("overage 5%", "overage 5% cv 0"),
        ("overage 5% cv 0.1 for recreational",),
    ],
    [
        ("ramp F 10% to 40% of unfished", "RAMP f 0.1 to 0.4 of Unfished"),
        ("ramp catch 0% to 100% of benchmark",),
        ("ramp F 2% to 40% of unfished at spawning", "ramp F .02 to .4 of unfished AT Spawning"),
        ("ramp F 2% to 40% of unfished closed under 20%", "ramp F .02 to .4 of unfished CLOSED Under 0.2"),
        ("ramp off", "Ramp OFF"),
    ],
    [
        ("recruitment recent", "Recruitment Recent"),
        ("recruitment geomean(2010..2019)",),
        ("recruitment deviations(2010..2015)",),
        ("recruitment resample(2010..2019)", "recruitment Resample(2010-2019)"),
        ("recruitment 50% * longterm", "RECRUITMENT .5 × LongTerm"),
        ("recruitment 1.2 * recent", "recruitment 120%*Recent"),
    ],
    [
        ("die_off 21% in 2024", "DIE_OFF = 0.21 IN 2024..2024"),
        ("die_off 5% from 2029", "Die_Off .05 from 2029"),
        ("die_off 0%", "die_off 0"),
    ],
]
PERIODS = ["", "from 2026", "from 2028", "in 2027", "in 2025..2026"]
SCENARIO_SETTINGS = [
    [("benchmarks recomputed",), ("benchmarks assessed",)],
    [
        ("allocation commercial 43%, recreational 57%", "allocation Recreational 0.57,commercial 0.43"),
        ("allocation commercial 1",),
    ],
    [("compare 2028, 2030", "compare 2030,2028"), ("compare 2029",)],
    [("interim F = 0.5", "interim F 0.50"), ("interim landings 400 klb",)],
    [("answers april", "answers APRIL")],
]
MEMO_SETTINGS = [
    [('title "A memo"', "TITLE “A memo”", 'title """A memo"""'), ('title """The "other" memo"""',)],
    [("seed 1", "seed = 1"), ("seed 2",)],
    [("replicates 1000", "replicates 1,000")],
    [
        ("benchmark F30",),
        ("benchmark 0.35", "benchmark .350"),
        ("benchmark Fmsy", "benchmark FMSY"),
        ("benchmark F35 ramped 2% to 40% of unfished", "benchmark f35% RAMPED 0.02 to 0.4 of unfished"),
        ("benchmark F35 ramped 2% to 40% of unfished at spawning",),
    ],
    [("uncertainty assessed", "Uncertainty = ASSESSED")],
    [("limits_count total_yield", "Limits_Count = total_yield"), ("limits_count landings",)],
    [("limits_from base", "LIMITS_FROM = Base"), ("limits_from median",), ("limits_from mean",)],
    [("unfished from recruitment mean(2000..2019)", "Unfished FROM Recruitment Mean(2000-2019)")],
    [("units mt", "Units = MT"), ("units lb", "units lbs")],
    [
        ("current limit 600 klb", "Current Limit 600,000 lb"),
        ("current limit 50 kfish for recreational", "current limit 50,000 fish FOR Recreational"),
    ],
    [
        ('state same "sedar76.parquet"', "STATE Same “sedar76.parquet”"),
        ('state same "The same fit" "sedar76.parquet"',),
    ],
    [
        (
            'table "T" { of current; show landings, ssb }',
            "Table “T” {\n SHOW landings_weight,SSB\n OF Current\n}",
        ),
        ('table "T" in 2026..2027 { of current; show ofl, depletion, biomass, pr_rebuild }',),
    ],
    [("msst 75%", "msst .75"), ("msst 1 - M", "msst 1−m"), ("msst 6,000 klb", "msst 6000 KLB")],
    [("recent = mean(2010..2019)",)],
    [("current size_limit 12in for recreational",)],
    [("weights whole", "Weights = WHOLE"), ("weights gutted",)],
    [("paper A4", "paper a4")],
    [("rebuilding_time",)],
    [("sampling balanced", "Sampling = Balanced"), ("sampling random",)],
    [
        ('advice "A" { ABC current }', 'advice "A" in 2025..2030 {\n abc = CURRENT\n}'),
        ('advice "A" in 2026 { ABC current }',),
        ('advice "A" { ACL current }', 'advice "A" { acl = Current }'),
        ('advice "A" { ABC current; ACL = ABC }', 'advice "A" { ACL = 100% * ABC; ABC current }'),
        (
            'advice "A" { ABC current; ACL = 95% * ABC; shares commercial 43%, recreational 57%\n'
            "ACT = 85% * ACL for recreational; ACT = 90% * ACL }",
            'advice "A" { act = 0.9*acl; ACT = .85 x ACL FOR Recreational; Shares recreational 0.57,commercial 0.43\n'
            "acl = 0.95 × ABC; abc current }",
        ),
    ],
    [('fleet rGN "anglers"', "fleet RGN “anglers”"), ("sector boats = rHB", "sector Boats = rhb")],
    [
        ('section "Discussion" """\n  One.\n\n  - two\n"""', 'section "Discussion"\n"""One.\n\n- two"""'),
        ('section "Notes" "Text; with # signs."',),
    ],
    [
        ("define release_mortality low { rGN 10% }", "define release_mortality Low {\n rGN = 0.1 # why\n}"),
        ("define release_mortality low { rGN 5% }",),
    ],
]
FIXED = [
    ("use sedar76",),
    ("management from 2025",),
    ("through 2030",),
    ('request april "17 April" "Asked."',),
]


OPENING = [
    *(spellings[0] for spellings in (*FIXED, MEMO_SETTINGS[-1][0])),
    "scenario current { discards current }",
]


def dated(spellings, period):
    """A die-off that kills any fish must have a period, so it comes with its own."""
    if spellings[0].startswith("die_off") and spellings[0][-4:].isdigit():
        return spellings
    return tuple(text.replace("@", period) if "@" in text else f"{text} {period}" for text in spellings)


def every_statement():
    """Each spelling of each statement, as a line for the top of a memo that opens with OPENING."""
    groups = *SLOTS, *SCENARIO_SETTINGS, *MEMO_SETTINGS[:-1]
    return [text for group in groups for spellings in group for text in dated(spellings, "")]


@st.composite
def some_of(draw, groups):
    return [draw(st.sampled_from(group)) for group in groups if draw(st.integers(0, 2)) == 0]


@st.composite
def memos(draw):
    """Top-level statements, and scenarios as (name, parent, statements). Nearly all compile."""
    top = [
        *FIXED,
        *draw(some_of(MEMO_SETTINGS[:-1])),
        draw(st.sampled_from(MEMO_SETTINGS[-1])),
        draw(st.sampled_from(SLOTS[1])),
    ]
    scenarios = []
    for name in ["current", "fmsy", "b2", "solve"][: draw(st.integers(1, 4))]:
        earlier = [other for other, _, _ in scenarios]
        copies = [(f"F_landed as {other}", f"F_landed = AS {other.upper()}") for other in earlier]
        copies += [
            (f"landings 90% * base({other})", f"landings = .9*BASE({other.upper()})") for other in earlier
        ]
        chosen = draw(some_of([LANDINGS + copies * 2, *SLOTS[1:]]))
        body = [dated(spellings, draw(st.sampled_from(PERIODS))) for spellings in chosen]
        scenarios.append(
            (name, draw(st.sampled_from([None, *earlier])), body + draw(some_of(SCENARIO_SETTINGS)))
        )
    return top, scenarios


def written(memo, seed=None):
    """Plainly, or with a seed in another order, spelling and layout."""
    draw = random.Random(seed)

    def joined(statements):
        if seed is None:
            return "".join(f"{spellings[0]}\n" for spellings in statements)
        ends = ["\n", "; ", "\n\n\n", " # a note\n", ";;\n# Alone.\n", "\r\n\t"]
        return "".join(
            draw.choice(spellings) + draw.choice(ends)
            for spellings in draw.sample(statements, len(statements))
        )

    top, scenarios = memo
    blocks = [
        (f"scenario {name} {f'extends {parent}' if parent else ''} {{ {joined(body)} }}",)
        for name, parent, body in scenarios
    ]
    return joined(top + blocks)


@st.composite
def pairs(draw):
    """A memo, and the same with one statement added, removed or replaced."""
    top, scenarios = memo = draw(memos())
    top, scenarios = list(top), [(name, parent, list(body)) for name, parent, body in scenarios]
    statements, groups = draw(
        st.sampled_from(
            [(top, MEMO_SETTINGS), *((body, SLOTS + SCENARIO_SETTINGS) for _, _, body in scenarios)]
        )
    )
    group = draw(st.sampled_from(groups))
    starts = tuple(spellings[0].partition("@")[0] for spellings in group)
    statements[:] = [spellings for spellings in statements if not spellings[0].startswith(starts)]
    if draw(st.integers(0, 4)):
        statements.append(
            dated(draw(st.sampled_from(group)), draw(st.sampled_from(PERIODS)) if group in SLOTS else "")
        )
    return memo, (top, scenarios)
