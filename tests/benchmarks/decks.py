"""The built-in engine against OPM Flow on public and synthetic decks, and the reader on large and damaged ones.

python -m tests.benchmarks.decks [public [NAME...] | fields [NAME...] | mixed [COUNT] | accuracy [NAME...]
    | unseen [COUNT] | reading | fuzzing]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from fieldplan import InputError, Progress, SolveError, StoppedError
from fieldplan.reservoir import ExternalSimulator, UnsupportedError, read_deck
from tests.support.deck_fuzzing import damaged, damaged_field
from tests.support.deck_variants import (
    errors,
    eventful_deck,
    fine_deck,
    pulsed_deck,
    random_deck,
    variants,
    within_tolerance,
)
from tests.support.decks import deck_text
from tests.support.field_variants import VARIANTS, corner_point_text, field_text, mixed_field
from tests.support.public_decks import agree, differences, public_decks, reference, unaccounted


def compare(decks, path, errors=errors, within_tolerance=within_tolerance):
    from fieldplan.reservoir.simulator import Simulator

    print(f"{'deck':26}{'oil at end':>12}{'worst oil':>12}{'injected':>12}")
    found, verdicts = [], Counter()
    for name, text in decks.items():
        path.write_text(text)
        try:
            ours = Simulator(read_deck(path)).run().production
        except UnsupportedError:
            figures, verdict = (), "refused"
        else:
            try:
                flow = ExternalSimulator(path).run(progress=Progress(time_limit=300))
                figures = errors(ours, flow)
                verdict = "within tolerance" if within_tolerance(figures) else "OUTSIDE"
                if not within_tolerance(figures) and any("shut" in warning for warning in flow.warnings):
                    verdict += ", and Flow shut a well"
                else:
                    found.append(figures)
            except (SolveError, StoppedError):
                figures, verdict = (), "Flow did not finish"
        verdicts[verdict] += 1
        print(f"{name:26}" + "".join(f"{figure:+12.2%}" for figure in figures), verdict, flush=True)
    for title, summary in (("median", np.median), ("worst", np.max)):
        print(f"{title:26}" + "".join(f"{figure:12.2%}" for figure in summary(np.abs(found), axis=0)))
    print(dict(verdicts))


def public(_, *names):
    """The decks of the reference material, against the totals that come with them."""
    from fieldplan.reservoir.simulator import Simulator

    print(f"{'deck':18}{'oil at end':>12}{'worst oil':>12}{'injected':>12}{'mass':>9}  scheme")
    verdicts = Counter()
    for name, path in public_decks().items():
        if names and name not in names:
            continue
        try:
            model = read_deck(path)
            run = Simulator(model).run()
        except UnsupportedError as refusal:
            verdicts["refused"] += 1
            print(f"{name:18}refused: {refusal}")
            continue
        found = differences(run.production, reference(name, model.units))
        verdicts[verdict := "agrees" if agree(found) else "OUTSIDE"] += 1
        figures = "".join(f"{figure:+12.2%}" for figure in found)
        print(f"{name:18}{figures}{unaccounted(run):9.0e}  {run.scheme:11}{verdict}", flush=True)
    print(dict(verdicts))


def fields(path, *names):
    """Variants of a small faulted field, each with one feature."""
    compare({name: field_text(name) for name in names or VARIANTS}, path, differences, agree)


def mixed(path, count="40", first="1000"):
    """Random combinations of those features."""
    compare(dict(map(mixed_field, range(int(first), int(first) + int(count)))), path, differences, agree)


def reading(path):
    for shape in ((50, 50, 12), (100, 100, 30)):
        cells = int(np.prod(shape))
        text = field_text(
            runspec="DIMENS\n {} {} {} /\nOIL\nWATER".format(*shape),
            sizes=corner_point_text(shape),
            perm="EQUALS\n PERMX 200 /\n PERMY 200 /\n PERMZ 20 /\n/",
            poro=f"PORO\n {cells}*0.2 /\nPINCH\n/",
            solution="EQUIL\n 2020 200 2042 /",
        )
        path.write_text(text)
        start = time.process_time()
        count = read_deck(path).faces.first.size
        print(
            f"{cells:,} cells, {count:,} faces, {len(text) / 1e6:.0f} MB: {time.process_time() - start:.1f} s"
        )


def accuracy(path, *names):
    compare({name: text for name, text in variants().items() if name in names or not names}, path)


def unseen(path, count="30"):
    """Random decks that were not looked at while the engine was tuned."""
    for deck in (random_deck, pulsed_deck, eventful_deck, fine_deck):
        compare({f"{deck.__name__}({seed})": deck(seed) for seed in range(1000, 1000 + int(count))}, path)


def fuzzing(path):
    def read(text):
        path.write_text(text, encoding="utf-8")
        start, outcome = time.process_time(), "read"
        try:
            read_deck(path)
        except InputError as error:
            outcome = "refused" if str(error).startswith(path.name) else "refused without naming the file"
        return outcome, time.process_time() - start

    outcomes, seconds = zip(
        *(read(damage(seed)) for seed in range(1500) for damage in (damaged, damaged_field)), strict=True
    )
    print(f"damaged decks: {dict(Counter(outcomes))}, the slowest in {max(seconds):.2f} s")
    for name, text in {
        "include cycle": f"INCLUDE\n {path.name} /",
        "huge repeat": "PORO\n 999999999*1 /",
    }.items():
        outcome, taken = read(deck_text(poro=text))
        print(f"{name}: {outcome} in {taken * 1000:.0f} ms")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (public, fields, mixed, accuracy, unseen, reading, fuzzing)}
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:2] or parts:
            parts[part](Path(folder) / "CASE.DATA", *sys.argv[2:])
