"""The wells of one run: their controls as rows of limits, solved together with their lift tables and groups."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir.simulator.implicit import wellbore
from fieldplan.reservoir.simulator.implicit.cells import CellProperties
from fieldplan.reservoir.simulator.implicit.dual import GAS, OIL, WATER
from fieldplan.reservoir.simulator.implicit.groups import Binding, GroupLimit, GroupSharing
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.simulator.implicit.lift import LiftCurve
from fieldplan.reservoir.simulator.implicit.linear import LINKS, WellCoupling
from fieldplan.reservoir.simulator.implicit.voidage import MeanConditions
from fieldplan.reservoir.simulator.implicit.wellbore import (
    BHP,
    BY_BHP,
    NO_FLOW,
    ON_BHP,
    ON_GAS,
    ON_GROUP,
    ON_LIQUID,
    ON_OIL,
    ON_THP,
    ON_VOIDAGE,
    ON_WATER,
    OUTPUTS,
    RATES,
    SHUT,
    TARGET,
    UNLIMITED,
    WellFlow,
    WellSettings,
)
from fieldplan.reservoir.units import GRAVITY
from fieldplan.reservoir.wells import Role, Step

_SIGN = {Role.PRODUCER: 1.0, Role.INJECTOR: -1.0, Role.GAS_INJECTOR: -1.0, Role.SHUT: 0.0}
#: Bar. An injector with no limit on its pressure has Eclipse's, 100,000 psi.
_HIGHEST_BHP = 6895.0


class GroupResponse(NamedTuple):
    """How the binding limits' λ respond: δλ = -``inverse`` Σ coefficients × δ(rates at fixed λ)."""

    binding: Binding
    inverse: Floats


class WellSystem:
    """``settings`` and ``flow`` are the kernels'. ``lifted`` says which wells can flow against their tubing."""

    def __init__(self, layout: ModelLayout) -> None:
        self._layout, self._completions = layout, layout.completions
        wells, connections, n = len(layout.model.wells), layout.well_of.size, layout.n
        self.settings = WellSettings(
            np.zeros(wells),
            np.zeros(wells, np.int64),
            np.zeros(connections),
            np.zeros(connections),
            np.zeros((wells, SHUT, TARGET + 1)),
        )
        by_well = [(OUTPUTS,), (OUTPUTS,), (OUTPUTS, LINKS + 1), (2, LINKS)]
        by_connection = [(LINKS + 1, 4), (n,), (LINKS, n), (LINKS,), (n, n), (n, LINKS)]
        self.flow = WellFlow(
            np.full(wells, SHUT),
            *(np.zeros((wells, *shape)) for shape in by_well),
            *(np.zeros((connections, *shape)) for shape in by_connection),
        )
        self.density = np.zeros((connections, 1, 5))
        self.lifted = np.ones(wells, np.bool_)
        self.binding = self._unbound = Binding(np.zeros((0, wells, 3)), np.zeros((0, wells)))
        self._scatter = np.zeros((connections, n, LINKS))
        self._step: Step | None = None
        self._group_limits: list[list[GroupLimit]] = []
        first_cells = np.append(self._completions.cells, 0)[self._completions.starts[:-1]]
        self._fluids = [layout.model.fluids[region] for region in layout.cells.region[first_cells]]

    @property
    def rates(self) -> Floats:
        """Each well's surface (water, oil, gas) rates in m³/day, positive if produced."""
        return self.flow.outputs[:, RATES:]

    @property
    def stalled(self) -> Bools:
        """Which wells are meant to flow, but cannot against their limit on pressure."""
        wanted = (self.settings.limits[:, ON_WATER:ON_THP, TARGET] > 0).all(axis=1)
        return np.asarray((self.flow.mode == NO_FLOW) & wanted)

    def surface_rates(self) -> Floats:
        """``rates`` without the trickle at which a well at rest is linearised."""
        mode = np.minimum(self.flow.mode, NO_FLOW)
        targets = self.settings.limits[np.arange(mode.size), mode, TARGET]
        resting = (mode == NO_FLOW) | ((targets == 0) & (mode != ON_BHP))
        return np.where(resting[:, None], 0.0, self.rates)

    def follow(self, step: Step) -> bool:
        """Take a report step's controls, and say whether they differ from the last one's."""
        last, self._step = self._step, step
        if last is not None and (last.controls, last.groups) == (step.controls, step.groups):
            return False
        controls, layout, limits = step.controls, self._layout, self.settings.limits
        self._sign = sign = np.array([_SIGN[each.role] for each in controls])
        self.settings.injected[:] = [GAS if each.role is Role.GAS_INJECTOR else WATER for each in controls]
        self._factor = layout.factors * [
            1.0 if (openings := controls[well].openings) is None else openings[own]
            for well, own in zip(layout.well_of, layout.connections, strict=True)
        ]
        limits[:] = 0
        limits[:, :, TARGET] = UNLIMITED
        limits[:, ON_BHP, BY_BHP] = -sign
        limits[:, ON_BHP, TARGET] = -sign * [min(each.pressure, _HIGHEST_BHP) for each in controls]
        limits[:, NO_FLOW, :3] = sign[:, None]
        for row, components, name in (
            (ON_WATER, [WATER], "water_rate"),
            (ON_OIL, [OIL], "oil_rate"),
            (ON_GAS, [GAS], "gas_rate"),
            (ON_LIQUID, [WATER, OIL], "liquid_rate"),
            (ON_VOIDAGE, [], "reservoir_rate"),
        ):
            limits[:, row, components] = sign[:, None]
            limits[:, row, TARGET] = [min(getattr(each, name), UNLIMITED) for each in controls]
        # A stopped well lets nothing out, not even dry gas.
        limits[limits[:, ON_LIQUID, TARGET] == 0, ON_LIQUID, GAS] = 1.0
        self._lifts = {
            well: LiftCurve(each.tubing, sign[well], each.efficiency)
            for well, each in enumerate(controls)
            if each.tubing is not None and sign[well]
        }
        self._tree = GroupSharing(step.groups, controls) if step.groups else None
        self._by_voidage = bool(step.groups) or any(
            each.matches_voidage or each.reservoir_rate < np.inf for each in controls
        )
        return True

    def prepare(
        self,
        unknowns: Floats,
        properties: CellProperties,
        open_wells: Bools,
        open_connections: Bools,
        bhp: Floats,
        rates: Floats,
    ) -> Bools:
        """Fix what holds through a time step, from the cells and the wells' ``bhp`` and connection ``rates`` before it.

        ``bhp`` is NaN for a well that was shut. Returns which wells' heads follow from those.
        """
        settings, layout = self.settings, self._layout
        settings.sign[:] = self._sign * open_wells
        settings.factor[:] = self._factor * open_connections * (settings.sign != 0)[layout.well_of]
        wellbore.find_mobilities(self._completions, settings, properties, self.flow)
        self._group_limits = []
        voidage = (
            self._convert_voidage(MeanConditions(layout, unknowns, properties)) if self._by_voidage else None
        )
        new = np.isnan(bhp)
        self._find_heads(np.where(new, unknowns[:, 0].mean(), bhp), rates)
        if (new & (settings.sign != 0)).any():
            self.solve(restart=True)
            of_new = new[layout.well_of, None]
            self._find_heads(
                np.where(new, self.flow.outputs[:, BHP], bhp), np.where(of_new, self.flow.rates, rates)
            )
        if self._tree is not None and voidage is not None:
            targets = settings.limits[:, ON_WATER:ON_THP, TARGET].copy()
            settings.limits[:, ON_WATER:ON_THP, TARGET] = UNLIMITED
            self.solve(restart=True)
            self._potentials = self.rates.copy()
            settings.limits[:, ON_WATER:ON_THP, TARGET] = targets
            self._group_limits = self._tree.limits(voidage)
        return ~new & (settings.sign != 0)

    def _find_heads(self, bhp: Floats, rates: Floats) -> None:
        cells = self._layout.cells
        wellbore.find_heads(
            self._completions,
            self.settings,
            self.flow,
            cells.pvt,
            cells.tables,
            cells.region,
            bhp,
            rates,
            self.density,
        )

    def _convert_voidage(self, mean: MeanConditions) -> Floats:
        """Set the limits on reservoir rate, and return each well's factors [well, component]."""
        limits = self.settings.limits[:, ON_VOIDAGE]
        factors = np.array([mean.factors(*each) for each in zip(self._fluids, self._sign < 0, strict=True)])
        limits[:, :3] = self._sign[:, None] * factors
        for well, control in enumerate(self._step.controls if self._step else ()):
            if control.matches_voidage and control.observed is not None:
                oil, water, gas = control.observed
                limits[well, TARGET] = mean.volume(self._fluids[well], np.array([water, oil, gas]))
        return factors

    def solve(self, properties: CellProperties | None = None, *, restart: bool = False) -> bool:
        """Solve every well against its cells, and say whether all have settled on a limit.

        To ``restart`` is to forget the modes of the last Newton iteration.
        """
        settings, flow = self.settings, self.flow
        if properties is not None:
            wellbore.find_mobilities(self._completions, settings, properties, flow)
        earlier = np.full_like(flow.mode, SHUT) if restart else flow.mode.copy()
        settings.limits[:, ON_THP:NO_FLOW, TARGET] = UNLIMITED
        settled = wellbore.solve_wells(self._completions, settings, earlier, flow)
        self.lifted[:] = True
        if self._lifts and self._limit_by_tubing():
            settled = wellbore.solve_wells(self._completions, settings, earlier, flow)
        self.binding = self._unbound
        for limits in self._group_limits:
            free, before = self.rates.copy(), self.binding
            for _ in range(2):
                self.binding = before
                fractions = self._limit_by_group(limits, free)
                if (fractions < 1).any():
                    settled = wellbore.solve_wells(self._completions, settings, earlier, flow)
                if len(self.binding.guides) - len(before.guides) < 2:
                    break
                # A well's fluids change a little as it is cut back, which matters where two limits bind.
                np.divide(self.rates, fractions[:, None], out=free, where=fractions[:, None] > 0)
        return settled

    def _limit_by_tubing(self) -> bool:
        flow, binds = self.flow, False
        for well, lift in self._lifts.items():
            if flow.mode[well] >= NO_FLOW:
                continue
            drop = self._layout.model.wells[well].reference_depth - lift.depth
            head = GRAVITY * self.density[self._completions.starts[well], 0, 0] * drop
            row, self.lifted[well] = lift.limit(
                self.rates[well], flow.slope[well, RATES:], flow.outputs[well, BHP], head
            )
            if row is not None:
                self.settings.limits[well, ON_THP], binds = row, True
        return binds

    def _limit_by_group(self, limits: list[GroupLimit], free: Floats) -> Floats:
        """Hold wells to their shares of the limits, and return the fraction of its ``free`` rates that each keeps."""
        assert self._tree is not None
        fractions, owners = self._tree.share(limits, free, self._potentials)
        members = np.any([limit.members for limit in limits], axis=0)
        self.settings.limits[members, ON_GROUP, TARGET] = UNLIMITED
        for number in np.unique(owners[owners >= 0]):
            limit, held = limits[number], owners == number
            rows = self.settings.limits[:, ON_GROUP]
            rows[held, :3] = limit.coefficients[held]
            rows[held, TARGET] = (fractions * (limit.coefficients * free).sum(axis=1))[held]
            if rows[held, TARGET].any():
                guides = self._tree.guides(limit, self._potentials) * held
                self.binding = Binding(
                    np.r_[self.binding.coefficients, [limit.coefficients]],
                    np.r_[self.binding.guides, [guides]],
                )
        return fractions

    def resume(self, settings: WellSettings, binding: Binding, properties: CellProperties) -> None:
        """Solve the wells again as they were in a time step that had these final ``settings``."""
        self.settings, self.binding = settings, binding
        wellbore.find_mobilities(self._completions, settings, properties, self.flow)
        wellbore.solve_wells(self._completions, settings, np.full_like(self.flow.mode, SHUT), self.flow)

    def add_to(self, properties: CellProperties, residual: Floats, diagonal: Floats) -> float:
        """Add the connections to their cells' balances, and return their total flow in reservoir m³/day."""
        return wellbore.add_wells(
            self._completions, self.flow, properties.weights, residual, diagonal, self._scatter
        )

    def group_response(self) -> GroupResponse:
        """The linearisation of the limits that bind."""
        coefficients, guides = self.binding
        guides = guides * (self.flow.mode == ON_GROUP)
        by_level = np.einsum("kwc,wc,lw->kl", coefficients, self.flow.response[:, RATES:, LINKS], guides)
        return GroupResponse(Binding(coefficients, guides), np.linalg.pinv(by_level))

    def coupling(self) -> WellCoupling:
        """What the wells add to the Jacobian beyond their cells' diagonal. Call ``add_to`` first."""
        flow = self.flow
        collect = spread = np.zeros((0, flow.mode.size, LINKS))
        if len(self.binding.guides):
            (coefficients, guides), inverse = self.group_response()
            collect = np.ascontiguousarray(
                np.einsum("kwc,wcs->kws", coefficients, flow.response[:, RATES:, :LINKS])
            )
            spread = np.ascontiguousarray(-(inverse.T @ guides)[:, :, None] * flow.response[:, :LINKS, LINKS])
        return WellCoupling(
            self._completions.starts,
            self._completions.cells,
            flow.gather,
            np.ascontiguousarray(flow.response[:, :LINKS, :LINKS]),
            self._scatter,
            collect,
            spread,
            np.abs(self._scatter[:, 0, BHP]),
            ((flow.mode != ON_BHP) & (flow.mode != ON_THP)).astype(np.float64),
        )
