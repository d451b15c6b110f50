"""The tree of groups and their limits, as the schedule's keywords change them over time."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.controls import RATES, limit, rate_unit
from fieldplan.reservoir.deck.names import named
from fieldplan.reservoir.deck.records import Place, Record
from fieldplan.reservoir.wells import Group, GroupInjection

MAX_GROUPS = 1000
GROUP_KEYWORDS = ("GRUPTREE", "GCONPROD", "GCONINJE", "GEFAC")


class GroupTree:
    """``groups`` by name, with their limits as the deck gives them, before any efficiency."""

    def __init__(self, deck: Contents) -> None:
        self.groups = {"FIELD": Group("FIELD", None)}
        self._deck = deck
        self._efficiency: dict[str, float] = {}
        # By (group, what it limits): the records by which a group claims its own share of a higher group's limit.
        self._own_shares: dict[tuple[str, str], Place] = {}

    def add(self, name: str, place: Place) -> None:
        """Put a group under FIELD, unless it is known."""
        if name not in self.groups and len(self.groups) == MAX_GROUPS:
            raise place.fault(f"a deck can have at most {MAX_GROUPS:,} groups.")
        self.groups.setdefault(name, Group(name))

    def lineage(self, name: str) -> Iterator[Group]:
        """The group and those above it."""
        above: str | None = name
        while above is not None:
            yield self.groups[above]
            above = self.groups[above].parent

    def efficiency(self, name: str) -> float:
        """The share of the time for which the group and all those above it run."""
        return math.prod(self._efficiency.get(group.name, 1.0) for group in self.lineage(name))

    def take(self, record: Record) -> None:
        """Take a record of one of ``GROUP_KEYWORDS``."""
        keyword = record.place.keyword
        if keyword == "GRUPTREE":
            child, parent = record.text(1, "group"), record.text(2, "parent") if record.given(2) else "FIELD"
            self.add(child, record.place)
            self.add(parent, record.place)
            if any(group.name == child for group in self.lineage(parent)):
                raise record.place.fault(f"it puts {child} under itself.")
            self.groups[child] = replace(self.groups[child], parent=parent)
            return
        for name in named(record, self.groups, "group", "WELSPECS or GRUPTREE"):
            if keyword == "GEFAC":
                self._efficiency[name] = record.fraction(2, "efficiency", 1.0)
            else:
                read = self._production if keyword == "GCONPROD" else self._injection
                self.groups[name] = read(self.groups[name], record)

    def _production(self, group: Group, record: Record) -> Group:
        deck = self._deck
        mode = record.choice(2, "control mode", (*RATES, "NONE", "FLD", "CRAT", "PRBL"), "NONE")
        if mode in ("CRAT", "PRBL"):
            deck.refuse(record.place, "groups under combined-rate or pressure-balancing control")
        limits = {}
        # Each limit's item, and that of what is done when it is passed.
        for (kind, name), item, own_action in zip(
            RATES.items(), (3, 4, 5, 6, 14), (7, 11, 12, 13, 7), strict=True
        ):
            value = limit(deck, record, item, name.replace("_", " ")) * rate_unit(kind, deck.units)
            action = "RATE" if kind == mode else record.word(own_action, record.word(7, "NONE"))
            if value < math.inf and action == "NONE" and mode in ("ORAT", "WRAT", "GRAT", "LRAT"):
                action = "RATE"
                deck.warn(
                    record.place,
                    f"the {kind} limit holds, as in OPM Flow, although item 7 asks for no action.",
                )
            if value < math.inf and action not in ("RATE", "NONE"):
                deck.refuse(record.place, "workovers for a group's limit")
            limits[name] = value if action == "RATE" and (kind != "GRAT" or deck.get("GAS")) else math.inf
        if mode in RATES and limits[RATES[mode]] == math.inf:
            deck.warn(
                record.place, f"{group.name} is under {mode} control, but has no such target. It is no limit."
            )
        self._note_share(group, "production", record)
        return replace(group, **limits)  # type: ignore[arg-type]

    def _injection(self, group: Group, record: Record) -> Group:
        deck = self._deck
        fluid = record.choice(2, "injected fluid", ("WATER", "WAT", "GAS", "OIL"))
        mode = record.choice(3, "control mode", ("NONE", "RATE", "RESV", "REIN", "VREP", "FLD"), "NONE")
        if fluid == "OIL" or any(
            record.given(item) and record.text(item, "") != group.name for item in (11, 12)
        ):
            deck.refuse(record.place, "a group that injects oil, or replaces what another group produces")
        injection = GroupInjection(
            limit(deck, record, 4, "rate") * rate_unit("GRAT" if fluid == "GAS" else "WRAT", deck.units),
            limit(deck, record, 5, "reservoir rate") * deck.units.volume,
            limit(deck, record, 6, "reinjection fraction"),
            limit(deck, record, 7, "voidage replacement"),
        )
        limited = None if injection == GroupInjection() else injection
        if limited is None and mode not in ("NONE", "FLD"):
            deck.warn(
                record.place, f"{group.name} is under {mode} control, but has no such target. It is no limit."
            )
        self._note_share(group, "gas_injection" if fluid == "GAS" else "water_injection", record)
        return (
            replace(group, gas_injection=limited)
            if fluid == "GAS"
            else replace(group, water_injection=limited)
        )

    def _note_share(self, group: Group, kind: str, record: Record) -> None:
        self._own_shares.pop((group.name, kind), None)
        if record.word(8) == "NO" or record.number(9, "guide rate", 0) > 0 or record.given(10):
            self._own_shares[group.name, kind] = record.place

    def current(self) -> tuple[Group, ...]:
        """The whole tree, with its limits as means over time; nothing if no group has a limit."""
        if all(group == Group(group.name, group.parent) for group in self.groups.values()):
            return ()
        for (name, kind), place in self._own_shares.items():
            for group in list(self.lineage(name))[1:]:
                if production_limits(group) if kind == "production" else getattr(group, kind):
                    self._deck.refuse(place, "groups with guide rates, or that ignore a higher group's limit")
        return tuple(_scaled(group, self.efficiency(group.name)) for group in self.groups.values())


def production_limits(group: Group) -> list[str]:
    """The modes, among ``RATES``, in which a group's production is limited."""
    return [mode for mode, name in RATES.items() if getattr(group, name) < math.inf]


def _scaled(group: Group, efficiency: float) -> Group:
    if efficiency in (0, 1):
        return group
    water, gas = (
        each and replace(each, rate=each.rate * efficiency, reservoir_rate=each.reservoir_rate * efficiency)
        for each in (group.water_injection, group.gas_injection)
    )
    oil_rate, water_rate, gas_rate, liquid, voidage = (
        getattr(group, name) * efficiency for name in RATES.values()
    )
    return Group(group.name, group.parent, oil_rate, water_rate, gas_rate, liquid, voidage, water, gas)
