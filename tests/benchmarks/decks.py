"""The built-in engine against OPM Flow on synthetic decks, and the reader on damaged ones.

python -m tests.benchmarks.decks [accuracy [NAME...] | unseen [COUNT] | fuzzing]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from fieldplan import InputError, Progress, SolveError, StoppedError
from fieldplan.reservoir import ExternalSimulator, UnsupportedError, read_deck
from tests.support.deck_fuzzing import damaged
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


def compare(decks, path):
    from fieldplan.reservoir.simulator import Simulator

    print(f"{'deck':26}{'oil at end':>12}{'worst year':>12}{'injected':>12}")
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
                if any("shut" in warning for warning in flow.warnings):
                    verdict = "not comparable: Flow shut a stalled well"
                else:
                    verdict = "within tolerance" if within_tolerance(figures) else "OUTSIDE"
                    found.append(figures)
            except (SolveError, StoppedError):
                figures, verdict = (), "Flow did not finish"
        verdicts[verdict] += 1
        print(f"{name:26}" + "".join(f"{figure:+12.2%}" for figure in figures), verdict, flush=True)
    for title, summary in (("median", np.median), ("worst", np.max)):
        print(f"{title:26}" + "".join(f"{figure:12.2%}" for figure in summary(np.abs(found), axis=0)))
    print(dict(verdicts))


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

    outcomes, seconds = zip(*(read(damaged(seed)) for seed in range(20_000)), strict=True)
    print(f"damaged decks: {dict(Counter(outcomes))}, the slowest in {max(seconds):.2f} s")
    for name, text in {
        "include cycle": f"INCLUDE\n {path.name} /",
        "huge repeat": "PORO\n 999999999*1 /",
    }.items():
        outcome, taken = read(deck_text(poro=text))
        print(f"{name}: {outcome} in {taken * 1000:.0f} ms")


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "unseen": unseen, "fuzzing": fuzzing}
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:2] or parts:
            parts[part](Path(folder) / "CASE.DATA", *sys.argv[2:])
