"""Groups' limits, shared among their wells in proportion to guide rates.

Every limit is linear in the wells' rates. Where one binds, each well that gives way is held to λ × its guide rate,
with the one λ that meets the limit; a well that cannot do so much stays at its own limits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.simulator.implicit.dual import GAS, OIL, WATER
from fieldplan.reservoir.wells import Control, Group, GroupInjection, Role

_WATER, _OIL, _GAS = np.eye(3)[[WATER, OIL, GAS]]


@dataclass(frozen=True, eq=False)
class GroupLimit:
    """Σ ``coefficients`` [well, component] × rates ≤ ``target``, to which the wells in ``members`` give way."""

    group: str
    coefficients: Floats
    target: float
    members: Bools


class Binding(NamedTuple):
    """The limits that bind: their ``coefficients`` [limit, well, component] and ``guides`` [limit, well]."""

    coefficients: Floats
    guides: Floats


class GroupSharing:
    """The groups of one report step. ``below`` has, for each group, which wells are under it."""

    def __init__(self, groups: Sequence[Group], controls: Sequence[Control]) -> None:
        self._groups = groups
        parents = {group.name: group.parent for group in groups}
        self._ancestors = {
            name: _lineage(name, parents) for name in {*parents, *(each.group for each in controls)}
        }
        self._below = {
            name: np.array([name in self._ancestors[each.group] for each in controls]) for name in parents
        }
        self._roles = {role: np.array([each.role is role for each in controls]) for role in Role}
        self._yields = np.array([each.follows_group for each in controls])
        self._given = np.array([np.nan if each.guide_rate is None else each.guide_rate for each in controls])

    def limits(self, voidage: Floats) -> list[list[GroupLimit]]:
        """The limits on producers, on gas injectors and on water injectors, each to be met in that order.

        ``voidage`` [well, component] turns a well's surface rates into reservoir volume.
        """
        producers, gas, water = [], [], []
        for group in self._groups:
            producing = self._below[group.name] & self._roles[Role.PRODUCER]
            for measure, target in (
                (_OIL, group.oil_rate),
                (_WATER, group.water_rate),
                (_GAS, group.gas_rate),
                (_OIL + _WATER, group.liquid_rate),
                (voidage, group.reservoir_rate),
            ):
                if target < math.inf:
                    producers.append(
                        GroupLimit(group.name, producing[:, None] * measure, target, producing & self._yields)
                    )
            gas += self._injection(group.name, group.gas_injection, Role.GAS_INJECTOR, _GAS, voidage)
            water += self._injection(group.name, group.water_injection, Role.INJECTOR, _WATER, voidage)
        return [limits for limits in (producers, gas, water) if limits]

    def _injection(
        self, name: str, given: GroupInjection | None, role: Role, fluid: Floats, voidage: Floats
    ) -> list[GroupLimit]:
        if given is None:
            return []
        below = self._below[name]
        own, producing = ((below & self._roles[each])[:, None] for each in (role, Role.PRODUCER))
        injecting = below[:, None] & ~producing
        # Injection counts as negative production.
        rows = [(-1.0 * own * fluid, given.rate), (-1.0 * injecting * voidage, given.reservoir_rate)]
        if given.reinjection < math.inf:
            rows.append((-(own + given.reinjection * producing) * fluid, 0.0))
        if given.voidage_replacement < math.inf:
            rows.append((-(injecting + given.voidage_replacement * producing) * voidage, 0.0))
        return [
            GroupLimit(name, row, target, own[:, 0] & self._yields)
            for row, target in rows
            if target < math.inf
        ]

    def guides(self, limit: GroupLimit, potentials: Floats) -> Floats:
        """Each member's guide rate: the deck's, or else its potential in what the limit measures."""
        potential = np.maximum((limit.coefficients * potentials).sum(axis=1), 1e-9)
        return np.where(np.isnan(self._given), potential, np.maximum(self._given, 1e-9)) * limit.members

    def share(self, limits: list[GroupLimit], rates: Floats, potentials: Floats) -> tuple[Floats, Ints]:
        """The fraction of its ``rates`` that each well may keep, and the place of the limit that cuts it, or -1."""
        loads = np.array([(limit.coefficients * rates).sum(axis=1) for limit in limits])
        guides = [self.guides(limit, potentials) for limit in limits]
        targets = np.array([limit.target for limit in limits])
        names = sorted(
            {limit.group for limit in limits}, key=lambda name: (-len(self._ancestors[name]), name)
        )
        Shares = tuple[Floats, Ints]

        def met(groups: list[str], start: Shares) -> Shares:
            """Meet the limits of ``groups``, which are in order from the deepest up."""
            shares = start
            for place, name in enumerate(groups):
                own = [number for number, limit in enumerate(limits) if limit.group == name]
                inner = [other for other in groups[:place] if name in self._ancestors[other]]
                below = self._below[name]
                caps = (np.where(below, start[0], shares[0]), np.where(below, start[1], shares[1]))
                for _ in own:
                    passed = [number for number in own if excess(number, shares) > 1e-9]
                    if not passed:
                        break
                    options = [cut(number, inner, caps) for number in passed]
                    caps = shares = min(options, key=lambda option: max(excess(each, option) for each in own))
            return shares

        def excess(number: int, shares: Shares) -> float:
            return float(
                (loads[number] @ shares[0] - targets[number]) / (np.abs(loads[number]).sum() + 1e-30)
            )

        def cut(number: int, inner: list[str], caps: Shares) -> Shares:
            able = limits[number].members & (loads[number] > 0)
            per_level = guides[number] / np.where(able, loads[number], 1.0)

            def at(level: float) -> Shares:
                held = able & (level * per_level < caps[0])
                return met(
                    inner, (np.where(held, level * per_level, caps[0]), np.where(held, number, caps[1]))
                )

            if not able.any() or excess(number, at(0.0)) >= 0:
                return at(0.0)
            highest = 1.001 / per_level[able].min()
            return at(
                brentq(
                    lambda level: excess(number, at(level)),
                    0.0,
                    highest,
                    xtol=1e-300,
                    rtol=1e-12,
                    maxiter=500,
                )
            )

        return met(names, (np.ones(len(rates)), np.full(len(rates), -1)))


def _lineage(name: str, parents: dict[str, str | None]) -> set[str]:
    """A group, and all above it."""
    lineage = {name, "FIELD"}
    while (parent := parents.get(name)) is not None and parent not in lineage:
        lineage.add(name := parent)
    return lineage
