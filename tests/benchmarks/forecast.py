"""The forecast's accuracy on real wells, and its speed on a large field. Needs ../shared/history."""

import csv
import importlib.util
import resource
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np
import xlsxwriter

from fieldplan.forecast import History, forecast
from fieldplan.forecast.synthetic import synthetic_history
from tests.benchmarks.measure import measure_command
from tests.support.needs import shared

EVERY_YEAR = {"sodir": range(2002, 2021), "bsee": range(2011, 2021)}


def baselines():
    spec = importlib.util.spec_from_file_location("baselines", shared("history/baselines.py"))
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def was_tuned_on(well):
    return zlib.crc32(well.encode()) % 2 == 0


def trials(source, years, chosen=lambda well: True, with_days=True):
    """Low, best, high and actual oil, each (trials, horizons), and each trial's past. A cut's wells go in one run."""
    peer = baselines()
    wells = {well: months for well, months in peer.load(source).items() if chosen(well)}
    with shared(f"history/{source}_monthly.csv").open(encoding="utf-8") as file:
        days = {(row["well"], row["date"][:7]): float(row["days"] or "nan") for row in csv.DictReader(file)}
    found, pasts = [], []
    for year in years:
        if not (split := peer.split(wells, year)):
            continue
        first = min(min(past) for past, _ in split.values())[0]
        months = [(y, m) for y in range(first, year + 1) for m in range(1, 13)]
        volumes = np.array(
            [[past.get(month, (np.nan,) * 2) for month in months] for past, _ in split.values()]
        )
        on = [[days.get((well, f"{y}-{m:02}"), np.nan) for y, m in months] for well in split]
        history = History.of(
            list(split), f"{first}-01", volumes[..., 0], volumes[..., 1], None, on if with_days else None
        )
        result = forecast(history, 48)
        cases = np.cumsum([result.low, result.oil, result.high], axis=2)[..., [11, 47]]
        found.append([*cases, [later for _, later in split.values()]])
        pasts += [past for past, _ in split.values()]
    return *np.concatenate(found, axis=1), pasts


def accuracy():
    peer = baselines()
    parts = {
        "tuned on": was_tuned_on,
        "held out": lambda well: not was_tuned_on(well),
        "all": lambda well: True,
    }
    runs = [(s, part, "every year", EVERY_YEAR[s]) for s in EVERY_YEAR for part in ("tuned on", "held out")]
    runs += [(s, part, "usual cuts", peer.CUTS[s]) for s in EVERY_YEAR for part in ("held out", "all")]
    for source, part, cuts, years in [
        *runs,
        *((s, "all", "usual cuts", peer.CUTS[s]) for s in ("norne", "volve")),
    ]:
        low, best, high, actual, pasts = trials(source, years, parts[part])
        peers = np.min(list(peer.scores(list(zip(pasts, actual, strict=True))).values()), axis=0)
        rows = peer.score(best, actual), peers, np.mean((low <= actual) & (actual <= high), axis=0)
        error, baseline, inside = (f"{a:.1%} / {b:.1%}" for a, b in rows)
        print(
            f"{source}, {part}, {cuts}, {len(pasts)} trials: {error}; best baseline {baseline}; in range {inside}",
            flush=True,
        )


def write_history(path, history):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        settings, sheet = book.add_worksheet("Settings"), book.add_worksheet("History")
        for row, cells in enumerate([("Setting", "Value"), ("Study", "forecast"), ("Economic limit", 10)]):
            settings.write_row(row, 0, cells)
        sheet.write_row(0, 0, ["Well", "Date", "Oil", "Water", "Gas", "Days on"])
        dates = history.months.astype("datetime64[D]").tolist()
        figures = np.stack([history.oil, history.water, history.gas, history.days_on], axis=2)
        for well, name in enumerate(history.wells):
            for month, (date, cells) in enumerate(zip(dates, figures[well].tolist(), strict=True)):
                sheet.write_row(1 + well * len(dates) + month, 0, [name, date, *cells])


def speed():
    with tempfile.TemporaryDirectory() as folder:
        write_history(book := Path(folder) / "large.xlsx", synthetic_history(2000, 240, staggered=False))
        run = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    processor = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(
        f"2,000 wells, 240 months: {run.seconds:.0f} s ({processor:.0f} s of processor), {run.megabytes:.0f} MB"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("accuracy", "speed"):
        {"accuracy": accuracy, "speed": speed}[name]()
