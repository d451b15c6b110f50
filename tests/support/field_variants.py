"""A small synthetic faulted field, and variants that each add one thing, to hold the engine against OPM Flow."""

import random

import numpy as np

from tests.support.decks import array, deck_text

NX, NY, NZ = SHAPE = (8, 6, 6)
CELLS = NX * NY * NZ


def corner_point_text(shape=SHAPE, pinched=0.0, void=0.0):
    """A tilted dome on leaning pillars, cut by a fault whose throw changes sign along it and by one that does not.

    The third layer thins to ``pinched`` m over part of the field, and has a ``void`` under it.
    """
    nx, ny, nz = shape
    x, y = np.meshgrid(np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1))
    east, north = 640 * x + 25 * np.sin(3 * y), 480 * y + 30 * x
    coord = np.stack([east, north, 1950 + 0 * x, east + 30 * y, north - 20 * x, 2150 + 0 * x], axis=-1)
    i, j = np.meshgrid(np.arange(2 * nx), np.arange(2 * ny))
    x, y = (i + 1) // 2 / nx, (j + 1) // 2 / ny
    top = 2000 + 40 * (x - 0.4) ** 2 + 25 * (y - 0.5) ** 2 + 10 * x
    top += (i >= nx) * 22 * (y - 0.4) + (j >= 2 * (2 * ny // 3)) * 4
    layers = []
    for k in range(nz):
        thickness = (30 / nz) * (1 + 0.3 * np.sin(4 * x + k) * np.cos(2 * y))
        thickness = np.maximum(thickness * np.clip(4 * (x - 0.4), 0, 1), pinched) if k == 2 else thickness
        layers += [top, top + thickness]
        top = top + thickness + (void if k == 2 else 0)
    return f"{array('COORD', coord)}\n{array('ZCORN', np.array(layers), digits=8)}"


def _random(low, high, seed, cells=CELLS):
    return np.random.default_rng(seed).uniform(low, high, cells)


def _by_cell(name, pick):
    k, j, i = np.indices(SHAPE[::-1]) + 1
    return array(name, np.broadcast_to(pick(i, j, k), i.shape).astype(float))


def _table(*columns):
    return (
        "".join(" " + " ".join(f"{value:.6g}" for value in row) + "\n" for row in zip(*columns, strict=True))
        + "/\n"
    )


_S = np.linspace(0, 1, 9)


def _water(connate=0.2, residual=0.2, capillary=0.6):
    saturation = np.append(connate + (1 - connate - residual) * _S, 1)
    pressure = capillary * np.append((1 - _S) ** 3 + 0.05 * (1 - _S) + 0.02, 0)
    return saturation, np.append(0.5 * _S**2.5, 1), np.append(0.9 * (1 - _S) ** 2, 0), pressure


def _gas(connate=0.2, critical=0.04, capillary=0.0):
    saturation = np.concatenate([[0], critical + (0.85 - connate - critical) * _S, [1 - connate]])
    oil = 0.9 * np.clip(1 - saturation / (0.85 - connate), 0, 1).round(9) ** 3
    return saturation, np.concatenate([[0], 0.7 * _S**2, [0.9]]), oil, capillary * saturation


def _swof(**first):
    return "SWOF\n" + _table(*_water(**first)) + _table(*_water(0.2, 0.3, 1.5))


def _sgof(**first):
    return "SGOF\n" + _table(*_gas(**first)) + _table(*_gas(critical=0.2))


def _second_family():
    sw, krw, krow, pc = _water()
    sg, krg, krog, pcg = _gas(capillary=0.2)
    so = np.unique(np.append(1 - sw, 0.8 - sg).round(6))
    oil = (
        np.interp(so, (1 - sw[::-1]).round(6), krow[::-1]),
        np.interp(so, (0.8 - sg[::-1]).round(6), krog[::-1]),
    )
    return f"SWFN\n{2 * _table(sw, krw, pc)}SGFN\n{2 * _table(sg, krg, pcg)}SOF3\n{2 * _table(abs(so), *oil)}"


_RUNSPEC = (
    f"DIMENS\n {NX} {NY} {NZ} /\nOIL\nWATER\nMETRIC\nWELLDIMS\n 9 20 9 9 /\nSTART\n 1 JAN 2030 /\nUNIFOUT"
)
_DIMENSIONS = """TABDIMS\n 2 2 40 20 2 20 /\nEQLDIMS\n 2 /\nFAULTDIM\n 9 /\nGRIDOPTS\n YES 4 /
REGDIMS\n 4 1 0 4 0 0 4 /\nAQUDIMS\n 0 0 3 20 3 200 /\nVFPPDIMS\n 5 5 5 5 1 2 /\nVFPIDIMS\n 5 5 2 /\n"""
_STEPS = "TSTEP\n 24*30 /\n"
_BASE = {
    "runspec": _RUNSPEC,
    "tabdims": _DIMENSIONS,
    "sizes": corner_point_text(),
    "tops": "INIT",
    "perm": array("PERMX", np.exp(_random(4, 6.5, 1)))
    + "\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMY 0.7 /\n PERMZ 0.1 /\n/",
    "poro": f"{array('PORO', _random(0.15, 0.28, 2))}\n{array('NTG', _random(0.6, 1, 3))}",
    "density": "DENSITY\n 850 1020 0.9 /\n 900 1040 0.9 /",
    "oil": "PVDO\n 50 1.25 1.8\n 200 1.21 2.0\n 450 1.17 2.5 /\n 50 1.15 5\n 450 1.1 6 /",
    "water": "PVTW\n 200 1.02 4e-5 0.5 0 /\n 200 1.01 4e-5 0.7 0 /",
    "rock": "ROCK\n 200 5e-5 /\n 200 2e-4 /",
    "relperm": _swof(),
    "solution": "EQUIL\n 2020 200 2042 0 4* 0 /\n 2020 203 2034 0 4* 0 /",
    "wells": """WELSPECS\n I1 GI 8 1 1* WATER /\n I2 GI 7 6 1* WATER /\n P1 GA 2 2 1* OIL /\n P2 GB 4 5 1* OIL /
 P3 GB 5 3 1* OIL /\n/""",
    "connections": "COMPDAT\n 'I*' 2* 2 6 OPEN 2* 0.2 /\n 'P*' 2* 1 4 OPEN 2* 0.2 /\n/",
    "producers": "WCONPROD\n 'P*' OPEN LRAT 3* 200 1* 150 /\n/",
    "injectors": "WCONINJE\n 'I*' WATER OPEN RATE 330 1* 300 /\n/",
    "time": _STEPS * 2,
}
_PVTO = """PVTO\n 10 20 1.06 2.6 /\n 50 100 1.16 1.9 /\n 95 190 1.27 1.4\n 300 1.24 1.55\n 450 1.21 1.8 /
 150 300 1.41 1.0\n 450 1.36 1.2 /\n/\n/\n"""
_PVDG = (
    "PVDG\n 20 0.06 0.013\n 100 0.0115 0.016\n 200 0.0057 0.021\n 300 0.0041 0.027\n 450 0.0032 0.035 /\n/"
)
_PVTG = """PVTG\n 20 2e-5 0.06 0.013\n 0 0.0601 0.0129 /\n 100 4e-5 0.0115 0.016\n 0 0.0116 0.0158 /
 200 1.5e-4 0.0057 0.021\n 0 0.0058 0.02 /\n 450 5e-4 0.0032 0.035\n 0 0.0031 0.031 /\n/\n/"""
_RSVD = "RSVD\n 1990 90\n 2080 75 /\n 1990 80\n 2080 80 /"
_LIVE = {
    "runspec": _RUNSPEC + "\nGAS\nDISGAS",
    "oil": _PVTO + _PVDG,
    "relperm": _swof() + _sgof(),
    "solution": f"EQUIL\n 2020 200 2042 0 1900 0 1 0 0 /\n 2020 203 2034 0 1900 0 1 0 0 /\n{_RSVD}",
    "producers": "WCONPROD\n 'P*' OPEN LRAT 3* 220 1* 110 /\n/",
    "injectors": "WCONINJE\n 'I*' WATER OPEN RATE 280 1* 300 /\n/",
}
_GAS_CAP = _LIVE | {"solution": "EQUIL\n 2011 200 2042 0 2011 0 0 0 0 /\n 2011 200 2034 0 2011 0 0 0 0 /"}
_WET_GAS = _GAS_CAP | {"runspec": _LIVE["runspec"] + "\nVAPOIL", "oil": _PVTO + _PVTG}
_FAULTS = f"FAULTS\n F1 4 4 1 3 1 {NZ} X /\n F1 5 5 4 {NY} 1 {NZ} X- /\n F2 1 {NX} 4 4 1 {NZ} J /\n/\n"
_MULTNUM = _by_cell("MULTNUM", lambda i, j, k: 1 + (i > 4) + 2 * (k > 3)) + "\n"
_FLUXNUM = _by_cell("FLUXNUM", lambda i, j, k: 1 + (j > 2)) + "\n"
_SCALED = f"""{array("SWL", _random(0.1, 0.25, 4))}\nCOPY\n SWL SWCR /\n/\nADD\n SWCR 0.05 /\n/
{array("SOWCR", _random(0.12, 0.3, 5))}\n"""
_EQLNUM = _by_cell("EQLNUM", lambda i, j, k: 1 + (i > 4))
_TREE = "GRUPTREE\n GA PROD /\n GB PROD /\n PROD FIELD /\n/\n"
_FREE = "WCONPROD\n 'P*' OPEN GRUP 3* 600 1* 150 /\n/"
_FOLLOWING = "WCONINJE\n 'I*' WATER OPEN GRUP 900 1* 300 /\n/"
_DEPLETING = {"injectors": "WCONINJE\n I1 WATER OPEN RATE 100 1* 300 /\n/"}
_EDGE = f"AQUANCON\n 1 {NX} {NX} 1 {NY} 3 {NZ} I+ /\n 1 1 {NX} 1 {NY} {NZ} {NZ} K+ 1* 0.1 /\n/"
_LIFT = "VFPPROD\n 1 2000 LIQ WCT GOR THP ' ' METRIC BHP /\n 20 200 500 1000 /\n 10 40 /\n 0 0.5 1 /\n 50 150 /\n 0 /\n"
_LIFT += "".join(
    f" {t + 1} {w + 1} {g + 1} 1 "
    + " ".join(str(135 + 32 * t + 16 * w - 9 * g + q) for q in (0, 4, 14, 40))
    + " /\n"
    for t, w, g in np.ndindex(2, 3, 2)
)


def _history(mode, gas=0):
    return "".join(
        f"WCONHIST\n 'P*' OPEN {mode} {190 - 15 * n} {20 * n} {gas * (190 - 15 * n)} /\n/\n"
        f"WCONINJH\n 'I*' WATER OPEN {340 - 8 * n} /\n/\nTSTEP\n 6*30 /\n"
        for n in range(6)
    )


def segmented(diameter, control="LRAT 3* 400 1* 150"):
    """The parts that make P1 a horizontal multi-segment well."""
    cells = range(1, 5)
    return {
        "tabdims": _DIMENSIONS + "WSEGDIMS\n 2 20 2 /",
        "connections": "COMPDAT\n 'I*' 2* 2 6 OPEN 2* 0.2 /\n P2 2* 1 4 OPEN 2* 0.2 /\n P3 2* 1 4 OPEN 2* 0.2 /\n"
        + "".join(f" P1 {i} 2 1 1 OPEN 2* 0.2 3* X /\n" for i in cells)
        + f"/\nWELSEGS\n P1 2000 0 1* INC HF- /\n 2 2 1 1 200 6 {diameter} 1e-4 /\n 3 6 1 2 80 0 {diameter} 1e-4 /\n/\n"
        + "COMPSEGS\n P1 /\n"
        + "".join(f" {i} 2 1 1 {120 + 80 * i} {200 + 80 * i} /\n" for i in cells)
        + "/",
        "producers": f"WCONPROD\n 'P*' OPEN LRAT 3* 200 1* 150 /\n P1 OPEN {control} /\n/",
        "injectors": "WCONINJE\n 'I*' WATER OPEN BHP 2* 225 /\n/",
    }


def _later(*changes):
    return {"time": "".join(f"TSTEP\n 12*30 /\n{change}\n" for change in changes) + _STEPS}


def _plus(part, text):
    return {part: f"{_BASE[part]}\n{text}"}


GEOMETRY = {
    "sloping_pillars": {},
    "faults": {"grid": _FAULTS + "MULTFLT\n F1 0.05 /\n F2 0.3 /\n/"},
    "faults_in_edit": {
        "grid": _FAULTS + "MULTFLT\n F1 0.1 /\n F2 0.3 /\n/",
        "edit": "EDIT\nMULTFLT\n F1 0.5 /\n/",
    },
    "pinch": {"grid": "PINCH\n 0.01 /"},
    "pinch_thin_cells": {"sizes": corner_point_text(pinched=0.05), "grid": "PINCH\n 0.1 /\nMINPV\n 200 /"},
    "minpv_alone": {"sizes": corner_point_text(pinched=0.05), "grid": "MINPV\n 4500 /"},
    "minpv_gap": {"grid": "PINCH\n 0.1 GAP /\nMINPV\n 4500 /"},
    "minpv_nogap": {"sizes": corner_point_text(pinched=0.05), "grid": "PINCH\n 0.1 NOGAP /\nMINPV\n 4500 /"},
    "minpvv": {"grid": f"PINCH\n/\n{_by_cell('MINPVV', lambda i, j, k: 3000 + 250 * j)}"},
    "pinch_multz": {
        "grid": f"PINCH\n 0.1 GAP 1* TOPBOT ALL /\nMINPV\n 4500 /\n{array('MULTZ', _random(0, 1, 7))}"
    },
    "inactive_thin_cells": {
        "sizes": corner_point_text(pinched=0.3),
        "grid": "PINCH\n 0.5 /\nEQUALS\n ACTNUM 0 1 5 1 3 3 3 /\n PORO 0 1 5 4 6 3 3 /\n/",
    },
    "void": {"sizes": corner_point_text(pinched=1, void=0.5)},
    "void_with_pinch": {"sizes": corner_point_text(pinched=1, void=0.5), "grid": "PINCH\n 0.1 /"},
    "multipliers": {
        "grid": "\n".join(
            array(f"MULT{face}", _random(0, 2, seed)) for seed, face in enumerate(["X", "Y-", "Z-", "X-"])
        ),
        "edit": f"EDIT\nMULTX\n {CELLS}*0.5 /\nMULTX\n {CELLS}*0.8 /\nEQUALS\n MULTY- 0.3 1 4 /\n/",
    },
    "multregt": {"grid": _MULTNUM + "MULTREGT\n 1 2 0.1 /\n 3 4 0.2 X /\n 3 1 0.01 Z /\n 2 3 0 /\n/"},
    "multregt_defaults": {"grid": _MULTNUM + _FLUXNUM + "MULTREGT\n 4 1* 0.1 XYZ ALL M /\n/"},
    "multregt_by_kind": {"grid": _MULTNUM + "MULTREGT\n 1 2 0.01 XYZ NONNC /\n 1 3 0.01 XYZ NNC /\n/"},
    "multregt_flux": {"grid": _FLUXNUM + "MULTREGT\n 1 2 0.02 2* F /\n/"},
    "nnc": {
        "grid": "NNC\n 8 1 2 2 2 1 5 /\n 4 6 4 5 6 1 2 /\n/",
        "edit": "EDIT\nEDITNNC\n 8 1 2 2 2 1 0.5 /\n 4 6 4 5 6 1 0.1 /\n 5 6 2 4 6 5 7 /\n/",
    },
    "transmissibilities": {
        "grid": "PINCH\n 0.01 /",
        "edit": """EDIT\nMULTIPLY\n TRANX 0.2 3 5 1 6 1 6 /\n TRANZ 3 1 8 1 6 1 3 /\n/\nEQUALS
 TRANY 4 1 8 2 2 1 2 /\n/
MAXVALUE\n TRANX 12 /\n/\nADD\n TRANY 1 1 8 1 1 4 6 /\n/""",
    },
    "pore_volumes": {
        "grid": _MULTNUM + "MULTREGP\n 2 1.5 M /\n/\nEQUALS\n MULTPV 3 8 8 /\n/",
        "edit": "EDIT\nMULTIPLY\n PORV 20 1 8 6 6 6 6 /\n/",
    },
    "operations": {
        "grid": f"""{_MULTNUM}{_FLUXNUM}COPY\n FLUXNUM OPERNUM /\n/\nMULTIREG\n PERMX 2 1 M /\n PERMY 0.5 2 F /\n/
EQUALREG\n NTG 0.9 3 M /\n/\nADDREG\n PORO 0.02 4 M /\n/\nCOPYREG\n PERMY PERMZ 2 M /\n/
OPERATE\n PORO 1 8 1 3 1 2 MULTA NTG 0.1 0.12 /\n PERMY 1 8 1 6 6 6 MINLIM PERMY 150 /\n/
OPERATER\n NTG 2 MULTP NTG 1 2 /\n PERMZ 1 MULTX PERMX 0.03 /\n/""",
    },
    "boxes_with_faults": {
        "sizes": f"DXV\n {NX}*80 /\nDYV\n {NY}*80 /\nDZ\n {CELLS}*5 /"
        f"\n{array('TOPS', _random(2000, 2012, 8, NX * NY))}",
        "grid": _FAULTS + "MULTFLT\n F1 0.1 /\n/\nPINCH\n/\nMINPV\n 4000 /",
    },
    "deviated_wells": {
        "connections": """COMPDAT\n 'I*' 2* 4 6 OPEN 2* 0.2 /\n P1 2 2 1 1 OPEN 2* 0.2 3* X /
 P1 3 2 1 1 OPEN 2* 0.2 3* X /
 P1 3 3 2 2 OPEN 2* 0.2 1* 2 1* Y /\n P2 4 5 2 2 OPEN 2* 0.2 3* Y /\n P2 4 4 1 1 OPEN 2* 0.2 900 /
 P3 2* 1 2 OPEN 1* 9 /\n/"""
    },
    "field_units": {
        "runspec": _RUNSPEC.replace("METRIC", "FIELD"),
        "density": "DENSITY\n 53 64 0.06 /\n/",
        "grid": "GRIDUNIT\n METRES /\nNNC\n 8 1 2 2 2 1 2 /\n/",
        "oil": "PVDO\n 700 1.25 1.8\n 6000 1.17 2.5 /\n/",
        "water": "PVTW\n 3000 1.02 3e-6 0.5 0 /\n/",
        "rock": "ROCK\n 3000 4e-6 /\n/",
        "relperm": _swof(capillary=8),
        "solution": "EQUIL\n 6630 3000 6700 0 4* 0 /\n/\nAQUCT\n 1 6700 1* 100 0.2 1e-5 2000 50 90 /\n/\n"
        + _EDGE,
        "producers": "WCONPROD\n 'P*' OPEN LRAT 3* 1300 1* 2200 /\n/",
        "injectors": "WCONINJE\n 'I*' WATER OPEN RATE 1500 1* 4500 /\n/",
    },
}

ROCK_AND_FLUIDS = {
    "sliced_contact": {"solution": "EQUIL\n 2020 200 2042 0.05 /\n/"},
    "datum_in_water": {"solution": "EQUIL\n 2100 208 2042 0 4* -2 /\n/"},
    "regions": {
        "regions": "\n".join(
            [_EQLNUM, _EQLNUM.replace("EQLNUM", "PVTNUM"), _by_cell("SATNUM", lambda i, j, k: 1 + k % 2)]
        )
    },
    "swatinit": _plus("rock", _by_cell("SWATINIT", lambda i, j, k: 0.15 + 0.06 * k + 0.01 * i)),
    "two_point_scaling": _plus("tabdims", "ENDSCALE\n/") | _plus("rock", _SCALED),
    "three_point_scaling": _plus("tabdims", "ENDSCALE\n/") | _plus("rock", _SCALED + "SCALECRS\n YES /"),
    "vertical_scaling": _plus("tabdims", "ENDSCALE\n/")
    | _plus("rock", f"EQUALS\n KRW 0.7 /\n KRO 0.7 /\n KRWR 0.25 /\n/\n{array('PCW', _random(0.2, 2, 9))}"),
    "leverett": _plus("tabdims", "ENDSCALE\n/") | {"grid": "JFUNC\n WATER 60 /"},
    "rock_table": _plus("tabdims", "ROCKCOMP\n REVERS 1 /")
    | {"rock": "ROCKTAB\n 100 0.96 0.5\n 200 1 1\n 300 1.01 1.2 /"}
    | _DEPLETING,
    "threshold": _plus("tabdims", "EQLOPTS\n THPRES /")
    | {"regions": _EQLNUM}
    | _plus("solution", "THPRES\n 1 2 15 /\n/"),
    "default_threshold": _plus("tabdims", "EQLOPTS\n THPRES /")
    | {"regions": _EQLNUM}
    | _plus("solution", "THPRES\n 1 2 /\n/"),
    "fetkovich": _DEPLETING | _plus("solution", f"AQUFETP\n 1 2050 1* 1e8 1e-4 20 /\n/\n{_EDGE}"),
    "carter_tracy": _DEPLETING
    | _plus("solution", f"AQUCT\n 1 2050 204 60 0.2 1e-4 600 20 120 /\n/\n{_EDGE}"),
    "explicit_state": {"solution": f"PRESSURE\n {CELLS}*210 /\n{array('SWAT', _random(0.2, 0.4, 10))}"},
    "live_oil": _LIVE,
    "bubble_points": _LIVE
    | {"solution": _LIVE["solution"].replace(_RSVD, "PBVD\n 1990 185\n 2080 150 /\n/")},
    "gas_cap": _GAS_CAP,
    "gas_transition": _GAS_CAP | {"relperm": _swof() + _sgof(capillary=0.4)},
    "gas_cap_swatinit": _GAS_CAP | _plus("rock", f"SWATINIT\n {CELLS}*0.3 /"),
    "second_family": _GAS_CAP | {"relperm": _second_family()},
    "wet_gas": _WET_GAS,
    "stone_1": _LIVE | {"relperm": _LIVE["relperm"] + "STONE1"},
    "stone_2": _LIVE | {"relperm": _LIVE["relperm"] + "STONE2"},
    "gas_scaling": _GAS_CAP
    | _plus("tabdims", "ENDSCALE\n/")
    | _plus("rock", _SCALED + "EQUALS\n SGCR 0.1 /\n SGU 0.75 /\n SOGCR 0.2 /\n/"),
    "hysteresis": _GAS_CAP
    | _plus("tabdims", "SATOPTS\n HYSTER /")
    | _plus("rock", "EHYSTR\n 0.1 0 0.1 1* KR /")
    | {"regions": f"IMBNUM\n {CELLS}*2 /"},
    "hysteresis_by_default": _plus("tabdims", "SATOPTS\n HYSTER /")
    | _plus("rock", "EHYSTR\n 0.1 1 0.1 1* KR /")
    | {"regions": _by_cell("SATNUM", lambda i, j, k: 1 + k % 2)},
    "no_redissolving": _GAS_CAP
    | {"time": f"DRSDT\n 0 /\n{_STEPS}WELTARG\n 'I*' WRAT 380 /\n/\nTSTEP\n 12*30 /"},
    "gas_injection": _LIVE | _later("WCONINJE\n I1 GAS OPEN RATE 50000 1* 320 /\n/", _LIVE["injectors"]),
    "gas_limit": _GAS_CAP | {"producers": "WCONPROD\n 'P*' OPEN ORAT 200 1* 30000 2* 110 /\n/"},
}

WELLS = {
    "history_by_oil": {"time": _history("ORAT")},
    "history_by_voidage": {"time": _history("RESV")},
    "live_history_by_voidage": _LIVE | {"time": _history("RESV", gas=100)},
    "history_mode": {"time": "WHISTCTL\n LRAT /\n" + _history("ORAT")},
    "group_oil": {"producers": _TREE + _FREE + "\nGCONPROD\n PROD ORAT 400 /\n/"},
    "nested_groups": {
        "producers": _TREE + _FREE + "\nGCONPROD\n FIELD ORAT 500 300 1* 650 RATE /\n GB LRAT 3* 300 /\n/"
    },
    "guide_rates": {
        "producers": _TREE
        + _FREE
        + "\nGCONPROD\n PROD LRAT 3* 600 /\n/\nWGRUPCON\n 'P*' YES 1 LIQ /\n P1 YES 3 LIQ /\n/"
    },
    "group_injection": {"injectors": _FOLLOWING + "\nGCONINJE\n GI WATER RATE 650 /\n/"},
    "voidage_replacement": {"injectors": _FOLLOWING + "\nGCONINJE\n FIELD WATER VREP 3* 0.98 /\n/"},
    "live_voidage_replacement": _LIVE
    | {"injectors": _FOLLOWING + "\nGCONINJE\n FIELD WATER VREP 3* 0.9 /\n/"},
    "reinjection": {"injectors": _FOLLOWING + "\nGCONINJE\n FIELD WATER REIN 2* 1.0 /\n/"}
    | _plus("solution", f"AQUFETP\n 1 2050 1* 1e9 1e-4 20 /\n/\n{_EDGE}"),
    "efficiency": _later("WEFAC\n P1 0.7 /\n I1 0.8 /\n/", "GEFAC\n GB 0.8 /\n/"),
    "shut_at_water_cut": _plus("producers", "WECON\n 'P*' 2* 0.6 2* WELL /\n/"),
    "lowest_oil_rate": _plus("producers", "WECON\n 'P*' 70 /\n/"),
    "workovers": _plus("producers", "WECON\n 'P*' 2* 0.5 2* CON /\n/"),
    "lumped_workovers": _plus(
        "producers", "COMPLUMP\n 'P*' 2* 1 2 1 /\n 'P*' 2* 3 4 2 /\n/\nWECON\n 'P*' 2* 0.5 2* CON /\n/"
    ),
    "retests": _plus("producers", "WECON\n 'P*' 2* 0.6 2* WELL /\n/\nWTEST\n 'P*' 90 E /\n/"),
    "completions": _later(
        "WELOPEN\n P1 SHUT 3* 3 4 /\n/\nWPIMULT\n I1 0.2 3* 1 2 /\n/", "WELOPEN\n P2 STOP /\n/"
    ),
    "lists": _later(
        "WLIST\n '*A' NEW P1 P3 /\n/\nWELTARG\n '*A' LRAT 300 /\n/", "WTMULT\n 'I*' WRAT 1.3 /\n/"
    ),
    "tubing_head": _LIVE | {"producers": _LIFT + "WCONPROD\n 'P*' OPEN THP 3* 900 1* 100 20 1 /\n/"},
    "history_under_a_group": {"time": "GCONPROD\n FIELD ORAT 450 /\n/\n" + _history("LRAT")},
    "limit_without_action": {"producers": _TREE + _FREE + "\nGCONPROD\n PROD ORAT 400 200 /\n/"},
    "closed_at_zero": {"wells": _BASE["wells"].replace("WATER /", "WATER 3* NO /")}
    | _later("WCONINJE\n I1 WATER OPEN RATE 0 /\n/", "WELTARG\n I1 WRAT 300 /\n/"),
    "segments": segmented(0.05),
    "long_steps": {"time": "TSTEP\n 5*365 /"},
}
VARIANTS = GEOMETRY | ROCK_AND_FLUIDS | WELLS


def field_text(name="sloping_pillars", **parts):
    """The deck of one of ``VARIANTS``, with any of its parts replaced."""
    return deck_text(**_BASE | VARIANTS[name] | parts)


def mixed_field(seed):
    """The name and deck of a random grid, fluid and set of wells whose parts do not clash, on rock of its own."""
    dice = random.Random(seed)
    while True:
        grid, fluid, wells = names = [dice.choice(list(each)) for each in (GEOMETRY, ROCK_AND_FLUIDS, WELLS)]
        own = {part for name in names for part in VARIANTS[name] if part not in ("producers", "injectors")}
        clash = len(own) < sum(len(own & VARIANTS[name].keys()) for name in names)
        if not clash and grid != "field_units" and wells not in ("long_steps", "lists"):
            break
    perm = array("PERMX", np.exp(_random(4, 6.5, seed))) + _BASE["perm"][_BASE["perm"].index("\nCOPY") :]
    return f"{seed} {' + '.join(names)}", field_text(grid, **VARIANTS[fluid] | VARIANTS[wells], perm=perm)
