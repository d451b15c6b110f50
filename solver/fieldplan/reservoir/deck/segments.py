"""Whether a multi-segment well may run as an ordinary one: its friction against its drawdown."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.wells import Control, Role

#: Friction as a share of the drawdown that a well's pressure limit allows. Against OPM Flow, field totals were within
#: 0.6% at a tenth, and 5% off at a half.
MOST_FRICTION = 0.15
_MOST_SEGMENTS = 10_000


def judge_segmented_wells(deck: Contents, model: Model) -> None:
    """Warn of each multi-segment well, or refuse it if friction would take much of its drawdown."""
    names = [well.name for well in model.wells]
    layouts = {each.record.word(1): each for each in deck.keywords if each.name == "COMPSEGS"}
    for keyword in (each for each in deck.keywords if each.name == "WELSEGS" and each.records):
        name = keyword.record.text(1, "well")
        if name not in names:
            raise keyword.record.place.fault("it needs the name of one well.")
        place, pipes = names.index(name), _pipes(deck, keyword, layouts.get(name.upper()))
        controls = {id(step.controls): step.controls[place] for step in model.steps}.values()
        with np.errstate(all="ignore"):
            share = max(_friction_share(model, place, control, pipes) for control in set(controls))
        if share <= MOST_FRICTION:
            deck.warn(
                keyword.place,
                f"{name} is run as an ordinary well. The friction that this leaves out is about {share:.0%} of the "
                "drawdown that its limit allows.",
            )
        else:
            deck.refuse(
                keyword.place, f"friction along {name}, which would be about {share:.0%} of its drawdown"
            )


def _pipes(deck: Contents, welsegs: Keyword, compsegs: Keyword | None) -> Floats:
    """Rows of (length, diameter, roughness) in m, with the share of the connections that lie beyond each pipe."""
    head = welsegs.record
    incremental = head.choice(5, "kind of lengths", ("INC", "ABS")) == "INC"
    ends = {1: head.number(3, "length", 0)}
    along = [
        (record.number(5, "start", 0) + record.number(6, "end", record.number(5, "start", 0))) / 2
        for record in (compsegs.records[1:] if compsegs else ())
    ]
    rows = []
    for record in welsegs.records[1:]:
        first = record.whole(1, "first segment", 2, _MOST_SEGMENTS)
        last = record.whole(2, "last segment", first, _MOST_SEGMENTS, default=first)
        start = ends.get(record.whole(4, "outlet segment", 1, _MOST_SEGMENTS), ends[1])
        length = record.number(5, "length")
        end = start + length * (last + 1 - first) if incremental else length
        nodes = np.linspace(start, end, last + 2 - first)
        ends |= dict(zip(range(first, last + 1), nodes[1:].tolist(), strict=True))
        share = np.mean(np.array(along)[:, None] > (nodes[1:] + nodes[:-1]) / 2) if along else 0.5
        sizes = abs(end - start), record.positive(7, "diameter"), record.number(8, "roughness", 0, least=0)
        rows.append([*(size * deck.units.length for size in sizes), share])
    return np.array(rows if head.word(6) != "H--" else []).reshape(-1, 4)


def _friction_share(model: Model, place: int, control: Control, pipes: Floats) -> float:
    """Darcy-Weisbach's loss, as a mean over the inflow, at the most liquid that the well's limits allow at first."""
    well = model.wells[place]
    productivity = sum(connection.factor(model.grid) for connection in well.connections)
    if control.role not in (Role.PRODUCER, Role.INJECTOR) or not productivity:
        return 0.0
    fluid = model.oil if control.role is Role.PRODUCER else model.water
    productivity /= fluid.viscosity
    pressure = model.initial_pressure[[connection.cell for connection in well.connections]].mean()
    surface = min(control.oil_rate, control.water_rate, control.liquid_rate)
    surface = sum(control.observed[:2]) if control.observed else surface
    allowed = min(abs(pressure - control.pressure), pressure)
    rate = min(surface * fluid.volume_factor, control.reservoir_rate, productivity * allowed)
    length, diameter, roughness, share = pipes[pipes[:, 3] > 0].T
    if not rate:
        return 0.0
    speed = rate * share / 86400 / (math.pi * diameter**2 / 4)
    reynolds = fluid.density * speed * diameter / (fluid.viscosity * 1e-3)
    # Haaland's friction factor, or the laminar one.
    turbulent = (
        1.8 * np.log10(6.9 / np.maximum(reynolds, 2000) + (roughness / diameter / 3.7) ** 1.11)
    ) ** -2
    factor = np.where(reynolds < 2000, 64 / reynolds, turbulent)
    loss = (share * factor * length / diameter * fluid.density * speed**2 / 2).sum() / 1e5
    return float(np.nan_to_num(loss / allowed, nan=1e9, posinf=1e9))
