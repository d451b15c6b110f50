"""A synthetic field unlike the templates', for every study: 30 wells, metric units, calendar years and long names."""

import datetime as dt

import numpy as np

WELLS = [f"Nordflanke {'ABC'[n % 3]}-{n + 11} H sidetrack" for n in range(30)]
YEARS = range(2027, 2032)
# Well cost, effect low and high, reserves low and high, rig days; and the most wells a year.
JOBS = {
    "Infill horizontal well, upper reservoir": (4200, 9000, 14000, 30000, 42000, 35, 5),
    "Multistage hydraulic refracturing": (1300, 2500, 5200, 4000, 7000, 12, 12),
    "Matrix acid stimulation (coiled tubing)": (210, 500, 1100, 300, 700, 3, 25),
    "Electric submersible pump upsizing": (380, 900, 1600, None, None, 5, 20),
    "Water shut-off with polymer gel": (160, 200, 900, 100, 400, 4, 15),
}
_HEADER = ["Treatment", "Min wells", "Oil cost (EUR/m3)", "Well cost (kEUR)"]
_HEADER += [f"{name} {end} (m3)" for name in ("Effect", "Reserves") for end in ("low", "high")]
_TREATMENTS = [[*_HEADER, "Rig days", "Max wells"], *([name, 0, 95, *job] for name, job in JOBS.items())]
_RIGS = [["Resource", "Limit"], ["Rig days", 380]]


def _settings(study, values):
    return [["Setting", "Value"], ["Study", study], *map(list, values.items())]


def annual():
    random, jobs = np.random.default_rng(1), list(JOBS.items())[1:]
    candidates = [["Well", "Treatment", "Effect low (m3)", "Effect high (m3)"]]
    for number, (well, factor) in enumerate(zip(WELLS, random.uniform(0.6, 1.4, 30), strict=True)):
        name, (_, low, high, *_) = jobs[number % 4]
        candidates.append([well, name, round(low * factor), round(high * factor)])
    settings = {"Production target (m3)": 865_000, "Natural production (m3)": 850_000, "Confidence": 0.9}
    settings |= {"Goal": "oil", "Budget (MMEUR)": 45, "Oil price (EUR/bbl)": 65, "Front points": 6}
    return {
        "Settings": _settings("annual", settings),
        "Treatments": [_TREATMENTS[0], *_TREATMENTS[2:]],
        "Resources": _RIGS,
        "Candidates": candidates,
    }


def multiyear():
    return {
        "Settings": _settings("multiyear", {"Discount rate": 0.08, "Front points": 3, "Branches": 25}),
        "Years": [
            ["Year", "Production target (m3)", "Natural production (m3)", "Budget (MMEUR)"],
            *([year, 900_000, 850_000 - 18_000 * (year - 2027), 42] for year in YEARS),
        ],
        "Treatments": [
            ["Year", *_TREATMENTS[0]],
            *([year, *row] for year in YEARS for row in _TREATMENTS[1:]),
        ],
        "After-effect": [
            ["Treatment", "Age", "Ratio", "Error (m3)"],
            *([name, age, 0.7 / age, job[1] * 0.05 / age] for name, job in JOBS.items() for age in (1, 2, 3)),
        ],
        "Resources": _RIGS,
    }


def wells(method="npv", count=30):
    random = np.random.default_rng(2)
    curves = [["Well", "Cumulative oil (MSm3)", "Pressure", "Water cut (%)", "GOR"]]
    for well in WELLS[:count]:
        oil, pressure = random.uniform(0.2, 1.1), random.uniform(200, 300)
        curves += [
            [well, oil * x, pressure * (1 - 0.55 * x), 5 + 85 * x**1.3, 90 + 80 * x]
            for x in np.linspace(0, 1, 6)
        ]
    settings = {"Units": "metric", "Currency": "NOK", "Method": method, "Discount rate": 0.08}
    return {
        "Settings": _settings("wells", settings | {"Separator capacity": 230 * count, "Wells to select": 2}),
        "Wells": [
            ["Well", "Productivity index", "Max oil rate", "Well cost (MMNOK)", "Bottom-hole pressure"],
            *([well, *random.uniform((2, 150, 60), (9, 400, 250)), 70] for well in WELLS[:count]),
        ],
        "Curves": curves,
        "Prices": [
            ["Year", "Oil price (NOK/bbl)", "Gas price", "Gas cost", "Water cost"],
            *([year, 700, 2.5, 0.4, 120] for year in YEARS),
        ],
        "Scenarios": [
            ["Scenario", "Probability", "Price factor", "Productivity factor"],
            *(["Low", 0.25, 0.7, 0.8], ["Mid", 0.5, 1, 1], ["High", 0.25, 1.3, 1.1]),
        ],
    }


def forecast():
    random, rows = np.random.default_rng(3), [["Well", "Date", "Oil (Sm3)", "Water (Sm3)"]]
    for well, first in zip(WELLS, random.uniform(2000, 12_000, 30), strict=True):
        rows += [
            [
                well,
                dt.datetime(2022 + month // 12, month % 12 + 1, 1),
                first / (1 + 0.04 * month) * noise,
                20 * month,
            ]
            for month, noise in enumerate(random.lognormal(0, 0.08, 48))
        ]
    return {"Settings": _settings("forecast", {"Units": "metric", "Months": 60}), "History": rows}


def waterflood(folder):
    """Writes its deck, a pattern of 15 injectors and 15 producers, into ``folder``."""
    places = {
        f"NF-{'WI' if (i + j) % 2 else 'OP'}{5 * i + j + 11}H": (2 * i + 1, 2 * j + 1)
        for i in range(6)
        for j in range(5)
    }
    grid = {
        "DX": 120,
        "DY": 120,
        "DZ": 12,
        "TOPS": 2000,
        "PORO": 0.22,
        "PERMX": 200,
        "PERMY": 200,
        "PERMZ": 20,
    }
    lines = [
        "RUNSPEC\nDIMENS\n11 9 1 /\nOIL\nWATER\nMETRIC\nSTART\n1 JAN 2027 /\nWELLDIMS\n30 1 1 30 /\nGRID",
        *(f"{name}\n99*{value} /" for name, value in grid.items()),
        "PROPS\nSWOF\n0.2 0 0.9 0\n0.4 0.06 0.4 0\n0.6 0.25 0.1 0\n0.8 0.6 0 0 /\nPVCDO\n200 1.1 1e-5 4 0 /",
        "PVTW\n200 1 4e-5 0.6 0 /\nROCK\n200 3e-5 /\nDENSITY\n860 1020 1 /\nSOLUTION\nEQUIL\n2000 200 2500 0 /",
        "SCHEDULE\nWELSPECS",
        *(f"'{name}' G {i} {j} 1* {'WATER' if 'WI' in name else 'OIL'} /" for name, (i, j) in places.items()),
        "/\nCOMPDAT",
        *(f"'{name}' {i} {j} 1 1 OPEN 2* 0.2 /" for name, (i, j) in places.items()),
        "/\nWCONPROD\n'NF-OP*' OPEN BHP 5* 180 /\n/\nWCONINJE\n'NF-WI*' WATER OPEN RATE 90 1* 300 /\n/",
        "TSTEP\n120*30 /\nEND\n",
    ]
    (folder / "NF.DATA").write_text("\n".join(lines), encoding="utf-8")
    settings = {"Method": "mean", "Deck": "NF.DATA", "Control periods": 12, "Producer control": "both"}
    settings |= {"Min pressure": 150, "Min rate": 0, "Max rate": 200, "Simulation budget": 20}
    settings |= {"Oil price (EUR/bbl)": 60, "Water production cost": 70, "Water injection cost": 15}
    return {"Settings": _settings("waterflood", settings)}
