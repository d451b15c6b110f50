"""Small synthetic decks, assembled from named parts so that a test can change just one."""

import dataclasses

import numpy as np


def corey(connate=0.2, residual=0.2, water_power=3.0, oil_power=2.0, water_end=0.6, rows=13):
    mobile = np.linspace(0, 1, rows)
    table = [
        (connate + (1 - connate - residual) * s, water_end * s**water_power, (1 - s) ** oil_power)
        for s in mobile
    ]
    table += [(1, 1, 0)] if residual else []
    return "SWOF\n" + "\n".join(f" {sw:.5f} {krw:.6f} {kro:.6f} 0" for sw, krw, kro in table) + " /"


def array(name, values, digits=6):
    words = [f"{value:.{digits}g}" for value in np.ravel(values)]
    return f"{name}\n" + "\n".join(" ".join(words[at : at + 8]) for at in range(0, len(words), 8)) + " /"


TINY = {
    "runspec": "DIMENS\n 4 3 2 /\nOIL\nWATER\nMETRIC\nWELLDIMS\n 20 40 2 20 /\nSTART\n 1 JAN 2030 /",
    "tabdims": "TABDIMS\n 1 1 40 20 /",
    "sizes": "DX\n 24*50 /\nDY\n 24*40 /\nDZ\n 24*5 /",
    "tops": "TOPS\n 12*2000 /",
    "perm": "PERMX\n 12*200 12*100 /\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ 0.1 /\n/",
    "poro": "PORO\n 24*0.25 /",
    "grid": "",
    "edit": "",
    "density": "DENSITY\n 850 1020 1 /",
    "oil": "PVCDO\n 200 1.0 1e-5 3.0 0 /",
    "water": "PVTW\n 200 1.0 1e-5 0.6 0 /",
    "rock": "ROCK\n 200 0 /",
    "relperm": corey(),
    "regions": "",
    "solution": "EQUIL\n 2000 200 3000 0 /",
    "summary": "FOPT\nFWPT\nFWIT",
    "wells": "WELSPECS\n I G 1 1 1* WATER /\n P G 4 3 1* OIL /\n/",
    "connections": "COMPDAT\n I 2* 1 2 OPEN 2* 0.2 /\n P 2* 1 2 OPEN 2* 0.2 /\n/",
    "producers": "WCONPROD\n P OPEN BHP 5* 195 /\n/",
    "injectors": "WCONINJE\n I WATER OPEN RATE 50 1* 400 /\n/",
    "time": "TSTEP\n 12*60 /",
}
_SECTION_BEFORE = {
    "runspec": "RUNSPEC",
    "sizes": "GRID",
    "density": "PROPS",
    "regions": "REGIONS",
    "solution": "SOLUTION",
    "summary": "SUMMARY",
    "wells": "SCHEDULE",
}


#: One row of 24 cells full of water, with a well at each end: its flow has a closed form.
ROW_OF_WATER = {
    "runspec": TINY["runspec"].replace("4 3 2", "24 1 1"),
    "tops": "TOPS\n 24*2000 /",
    "perm": "\n".join(f"PERM{axis}\n 24*200 /" for axis in "XYZ"),
    "solution": "PRESSURE\n 24*200 /\nSWAT\n 24*1 /",
    "wells": "WELSPECS\n I G 1 1 1* WATER /\n P G 24 1 1* OIL /\n/",
    "connections": "COMPDAT\n '*' 2* 1 1 OPEN 2* 0.2 /\n/",
}


def deck_text(**parts):
    """A 4 × 3 × 2 waterflood, with any of the parts of ``TINY`` replaced."""
    assert parts.keys() <= TINY.keys()
    lines = [
        line for name, text in (TINY | parts).items() for line in (_SECTION_BEFORE.get(name), text) if line
    ]
    return "\n".join([*lines, "END\n"])


def deck_file(folder, **parts):
    path = folder / "CASE.DATA"
    path.write_text(deck_text(**parts), encoding="utf-8")
    return path


def line_of(path, text):
    """The number of the first line of a file that contains ``text``."""
    return next(n for n, line in enumerate(path.read_text(encoding="utf-8").split("\n"), 1) if text in line)


def assert_same_model(one, other, rtol=1e-12, path="model"):
    """Every number of two models, or of two of their parts, agrees."""
    if dataclasses.is_dataclass(one):
        ignored = {"units", "warnings", "start", "group"}
        for name in {field.name for field in dataclasses.fields(one)} - ignored:
            assert_same_model(getattr(one, name), getattr(other, name), rtol, f"{path}.{name}")
    elif isinstance(one, tuple):
        for place, pair in enumerate(zip(one, other, strict=True)):
            assert_same_model(*pair, rtol, f"{path}[{place}]")
    elif isinstance(one, float | np.ndarray):
        np.testing.assert_allclose(one, other, rtol=rtol, atol=1e-13, err_msg=path)
    else:
        assert one == other, path


def replayed(deck, schedule):
    """A copy of the deck, beside it, with another schedule."""
    head = deck.read_text(encoding="utf-8").split("\nSCHEDULE")[0]
    (copy := deck.with_name("REPLAY.DATA")).write_text(f"{head}\nSCHEDULE\n{schedule}", encoding="utf-8")
    return copy
