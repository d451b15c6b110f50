"""Brings every figure of a workbook into the units that its study works in, and records what was converted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.density import read_density
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.names import fold, listed, quoted, tidy
from fieldplan_excel.inputs.rows import Figures, Row, Rows
from fieldplan_excel.inputs.stated_units import DIMENSIONS, Label, Stated, might_be_scale
from fieldplan_excel.inputs.unit_systems import (
    CURRENCY,
    FROM_DECK,
    OIL_DENSITY,
    OIL_UNIT,
    SYSTEMS,
    UNITS,
    Units,
    quantities,
)
from fieldplan_excel.inputs.units import Term, UnitError, parse_term, parse_unit, same_currency

_NAMED_BY = {"money": CURRENCY.name, "oil": OIL_UNIT.name}


@dataclass(frozen=True)
class Conversion:
    """One column or setting whose figures were multiplied by ``factor``, and then raised by ``offset``."""

    cell: str
    name: str
    typed: str
    used: str
    factor: float
    offset: float = 0.0


class Converter:
    """One workbook's units. ``units`` holds those of the figures and the results, once ``settle`` has run."""

    def __init__(self, settings: Row, template: Units, findings: Findings) -> None:
        self.units = template
        self.conversions: list[Conversion] = []
        self._settings, self._template, self._findings = settings, template, findings
        self._tables: list[Rows] = []
        self._used: dict[str, Term] = {}
        self._bare: dict[str, Term] = {}
        self._origin: dict[str, Place] = {}
        """A cell that shows why each quantity has its unit."""
        self._overruled: dict[str, list[Figures]] = {}
        self._named: dict[str, list[Figures]] = {}
        """The columns that the user names, such as price scenarios, by what they hold."""
        self._density = read_density(settings)

    def watch(self, tables: Mapping[str, Rows]) -> None:
        """Take in the tables as read. Unless the study's units depend on a file, convert them now."""
        self._tables = list(tables.values())
        if UNITS.name in self._settings.values:
            self.settle(SYSTEMS[self._settings[UNITS.name] or "field"])
        elif self._template != FROM_DECK:
            self.settle(self._template)

    def settle(self, system: Units) -> None:
        """Convert all figures, and any that are read later, to ``system``. Money stays the workbook's."""
        figures = self._filled()
        for one in figures:
            self._read(one)
        for quantity, text in asdict(system).items():
            default = self._template.money if quantity == "money" else text
            term = parse_term(default) or Term("", default, text=default)
            self._used[quantity] = self._bare[quantity] = term
            if _NAMED_BY.get(quantity) in self._settings.values:
                self._choose(quantity, [one for one in figures if quantity in one.quantities.values()])
        self.units = Units(**{quantity: term.text for quantity, term in self._used.items()})
        self._warn_of_bare_among_metric(figures)
        for one in figures:
            self._convert(one)
        for rows in self._tables:
            rows.convert = self._convert_late

    def as_json(self, fields: Sequence[Field]) -> dict[str, object]:
        """The units of the quantities that these fields have, and what was converted."""
        named = {quantity for field in fields for quantity in quantities(field.unit).values()}
        units = {quantity: unit for quantity, unit in asdict(self.units).items() if quantity in named}
        system = {"system": self._settings[UNITS.name]} if UNITS.name in self._settings.values else {}
        return {**system, **units, "converted": [asdict(one) for one in self.conversions]}

    def settings_used(self) -> dict[str, str]:
        """The settings that name a unit, as they must stand beside the converted figures."""
        named = {name: getattr(self.units, quantity) for quantity, name in _NAMED_BY.items()}
        return {name: unit for name, unit in named.items() if name in self._settings.values}

    def _convert_late(self, figures: Figures) -> None:
        if figures.filled:
            self._read(figures)
            self._convert(figures)
            alike = self._named.setdefault(figures.field.help, [])
            alike.append(figures)
            converted = next((one for one in alike if one.rescaled and one.stated), None)
            if converted and figures.quantities:
                for one in alike if converted is figures else [figures]:
                    if one.stated is None and one.nonzero:
                        self._findings.warn(
                            one.place,
                            f"{one.name} states no unit, and is read in {self.units.label(one.unit)}, though "
                            f"{converted.place} states another.",
                        )

    def _read(self, figures: Figures) -> None:
        """A setting may name a unit that fieldplan does not know. A header that repeats it states nothing."""
        if not figures.quantities:
            return
        for quantity, stand_in in (("money", "currency"), ("oil", "oil unit")):
            term = self._setting(quantity)
            if (
                term is not None
                and _known(term.text, quantity) is None
                and quantity in figures.quantities.values()
            ):
                own = re.escape(re.sub(r"[][()]", "", term.text))
                if quantity == "oil" or not _two_readings(term.text):
                    figures.labels = [
                        replace(label, text=re.sub(rf"{own}(?!\w)", stand_in, tidy(label.text), flags=re.I))
                        for label in figures.labels
                    ]
        figures.read_unit()

    def _setting(self, quantity: str) -> Term | None:
        name = _NAMED_BY[quantity]
        text = self._settings[name] if self._settings.given(name) else None
        if not text or fold(text) == CURRENCY.default:
            return None
        return _known(text, quantity) or Term("money" if quantity == "money" else "other", text, text=text)

    def _choose(self, quantity: str, figures: Sequence[Figures]) -> None:
        """The unit of money, or of oil where ``Oil unit`` names it: see docs/units.md."""
        setting, name = self._setting(quantity), _NAMED_BY[quantity]
        stated = [(one, term) for one in figures for term in one.terms(quantity) if _says_something(term)]
        if setting is not None:
            self._origin[quantity] = self._settings.place(name)
            self._overruled[quantity] = self._template_headers(quantity, setting, stated)
            stated = [(one, term) for one, term in stated if one not in self._overruled[quantity]]
        named = [(one, term) for one, term in stated if term.dimension]
        silent = [one for one in figures if one.nonzero and not any(one is other for other, _ in stated)]
        if setting is None and named:
            first, term = min(named, key=lambda pair: (pair[1].dimension != "mass", pair[1].name in "$¥"))
            # With a density, and only volumes stated, it is the bare figures that are in tonnes.
            if quantity == "money" or term.dimension == "mass" or not (silent and self._density):
                self._origin[quantity], self._bare[quantity] = first.place, term.unscaled
        bare = self._used[quantity] = self._bare[quantity] = setting or self._bare[quantity]
        if OIL_UNIT.name not in self._settings.values or not stated:
            return

        # The treatment studies work in any unit, so one that every figure states is kept.
        terms = [_resolved(term, bare) for _, term in stated]
        asks_to_convert = quantity == "oil" and setting is not None and self._density is not None
        alike = all(_same(term, terms[0]) for term in terms)
        other_currency = quantity == "money" and setting is not None and not _convertible(terms[0], setting)
        if alike and not (silent or asks_to_convert or other_currency or _same(terms[0], bare)):
            self._used[quantity] = self._bare[quantity] = terms[0]
            if setting is not None:
                self._settings.warn(
                    name,
                    f"every figure is stated in {terms[0].text}, so the results are too, not in {bare.text}.",
                )
        elif setting is None and (odd := next((pair for pair in named if not _same(pair[1], bare)), None)):
            self._warn_of_bare(silent, bare.text, f"{odd[0].place} is in {odd[1].text}", name)

    def _warn_of_bare(self, figures: Sequence[Figures], unit: str, contrast: str, setting: str) -> None:
        if figures:
            names = listed(list(dict.fromkeys(one.name for one in figures)))
            self._findings.warn(
                figures[0].place,
                f"with no unit, read in {unit}, though {contrast}: {names}. State units, or set {setting}.",
            )

    def _template_headers(
        self, quantity: str, setting: Term, stated: Sequence[tuple[Figures, Term]]
    ) -> list[Figures]:
        """The figures under a template's own unit, which ``Currency`` and ``Oil unit`` have always overruled."""
        own = [(one, term) for one, term in stated if self._is_template_label(one)]
        if not own or _same(own[0][1], setting) or (quantity == "oil" and self._density is not None):
            return []
        untouched = len(own) == len(stated)
        if not untouched and _convertible(own[0][1], setting):
            return []
        if not untouched or (quantity == "money" and setting.scale != 1):
            self._findings.warn(
                own[0][0].place,
                f"{own[0][1].text} is the template's own unit, here and wherever else it stands, so it is read as "
                f"{setting.text}, as {self._origin[quantity]} says. Nothing under it is converted.",
            )
        return [one for one, _ in own]

    def _is_template_label(self, figures: Figures) -> bool:
        if figures.stated is None or (figures.is_setting and not figures.stated.label.fallback):
            return False
        templates = SYSTEMS.values() if UNITS.name in self._settings.values else [self._template]
        labels = {units.label(figures.field.unit) for units in templates}
        return tidy(figures.stated.label.text) in labels | {
            text.replace("currency/", "per ") for text in labels
        }

    def _warn_of_bare_among_metric(self, figures: Sequence[Figures]) -> None:
        if UNITS.name not in self._settings.values or self._settings.given(UNITS.name):
            return
        metric = [
            one
            for one in figures
            for term in (one.stated.terms.values() if one.stated else ())
            if term.dimension in ("volume", "mass", "pressure") and not term.name.startswith("psi")
        ]
        bare = []
        for one in figures if metric else ():
            physical = {quantity for quantity in one.quantities.values() if quantity != "money"}
            if one.nonzero and physical and not any(t.dimension for q in physical for t in one.terms(q)):
                bare.append(one)
        if bare:
            used = listed([self.units.oil, self.units.gas, self.units.pressure])
            self._warn_of_bare(bare, used, f"{metric[0].place} is metric", UNITS.name)

    def _convert(self, figures: Figures) -> None:
        stated, used = figures.stated, self.units.label(figures.unit)
        if stated is not None and stated.unknown:
            self._doubt(figures, stated.label, used)
        elif stated is not None:
            self._rescale(figures, stated, used)
        money = self._used["money"]
        for sign, place in figures.signs.items() if money.dimension else ():
            if (term := parse_term(sign)) and not same_currency(term.name, money.name):
                self._findings.warn(
                    place, f"the {sign} is not read: {figures.name} is taken to be in {money.name}."
                )

    def _rescale(self, figures: Figures, stated: Stated, used: str) -> None:
        if stated.odd_word:
            self._findings.warn(
                figures.place,
                f"{quoted(stated.odd_word)} is taken for a remark, and not for part of the unit.",
            )
        factor, offset = stated.factor, 0.0
        for at, term in stated.terms.items():
            quantity = figures.quantities[at]
            if figures in self._overruled.get(quantity, ()):
                continue
            try:
                ratio = self._ratio(quantity, _resolved(term, self._bare[quantity]), figures)
            except UnitError as error:
                figures.refuse(str(error))
                return
            factor *= 1 / ratio if at else ratio
            if figures.field.unit == "{pressure}":
                offset = term.offset / self._used[quantity].size
        factor = float(f"{factor:.14g}")
        if figures.quantities and (factor != 1 or offset):
            figures.rescale(factor, offset)
        if (factor != 1 or offset) and (figures.rescaled or not stated.percent):
            used = used or ("fraction" if stated.percent else "number")
            typed = tidy(stated.label.text)
            self.conversions.append(Conversion(str(figures.place), figures.name, typed, used, factor, offset))

    def _doubt(self, figures: Figures, label: Label, used: str) -> None:
        """Text in a unit's place that is no unit."""
        neighbours = [one for one in self._filled() if one.stated is not None and one.stated.terms]
        if figures.field.unit and neighbours and might_be_scale(label.text):
            figures.refuse(
                f"{quoted(label.text)} is not a unit that fieldplan knows, and may scale the figures, while "
                f"{neighbours[0].place} states a unit. Expected a unit such as {used}."
            )
        else:
            reading = f"in {used}" if used else "as it stands"
            self._findings.warn(
                label.place,
                f"{quoted(label.text)} is not a unit that fieldplan knows for {figures.name}, which is read {reading}.",
            )

    def _ratio(self, quantity: str, term: Term, figures: Figures) -> float:
        """How many of the unit in use make one of ``term``."""
        used = self._used[quantity]
        if quantity == "money" and not used.dimension and term.dimension:
            # No currency was named until a column that the study read late.
            self._origin[quantity] = figures.place
            used = self._used[quantity] = self._bare[quantity] = term.unscaled
            self.units = replace(self.units, money=used.text)
        if quantity == "money" and used.name != term.name and same_currency(used.name, term.name):
            # A sign such as $ may stand for one currency, but not for two.
            if term.name.isupper():
                self._used[quantity] = replace(used, name=term.name)
                self._origin[quantity] = figures.place
            return term.amount / used.amount
        if _convertible(term, used):
            return term.amount / used.amount
        origin = self._origin.get(quantity) or self._first_in_use(quantity)
        clash = f"{figures.name} is in {term.text}, but " + (
            f"{origin} is in {used.text}" if origin else f"this study works in {used.text}"
        )
        if reason := _two_readings(used.text):
            raise UnitError(f"{clash}, and {reason}")
        if quantity == "money":
            raise UnitError(f"{clash}. There are no exchange rates: expected one currency throughout.")
        if used.dimension == "other":
            raise UnitError(
                f"{clash}, which is not a unit that fieldplan knows. Expected one such as t or bbl."
            )
        if self._density is None:
            raise UnitError(f"{clash}. To convert between mass and volume, add the setting Oil density.")
        tonnes = self._density / 1000
        return term.amount / used.amount * (1 / tonnes if term.dimension == "mass" else tonnes)

    def _first_in_use(self, quantity: str) -> Place | None:
        """A cell whose figures are in the unit in use."""
        for one in (one for one in self._filled() if quantity in one.quantities.values()):
            if all(_same(term, self._used[quantity]) for term in one.terms(quantity) if term.dimension):
                return one.place
        return None

    def _filled(self) -> list[Figures]:
        every = (*self._settings.figures, *(one for rows in self._tables for one in rows.figures))
        return [one for one in every if one.filled and one.field is not OIL_DENSITY]


def factor_between(unit: str, old: Units, new: Units) -> float:
    """What multiplies a figure in a declared unit, to take it from one system to another with the same money."""
    factor = 1.0
    for at, quantity in quantities(unit).items():
        before, after = (parse_term(getattr(units, quantity)) for units in (old, new))
        assert before is not None and after is not None
        factor *= (before.amount / after.amount) ** (-1 if at else 1)
    return factor


def _known(text: str, quantity: str) -> Term | None:
    try:
        unit = parse_unit(text)
    except UnitError:
        return None
    known = unit is not None and not unit.per and unit.top.dimension in DIMENSIONS[quantity]
    return replace(unit.top, text=text) if unit and known else None


def _two_readings(text: str) -> str:
    """Why the text cannot be read as a unit, if that is for having two readings."""
    try:
        parse_unit(text)
    except UnitError as error:
        return str(error)
    return ""


def _says_something(term: Term) -> bool:
    return bool(term.dimension) or term.scale != 1


def _resolved(term: Term, bare: Term) -> Term:
    """A scale alone, such as ``thousands``, counts the unit that a bare header has."""
    if term.dimension:
        return term
    return bare if term.scale == 1 else replace(bare, scale=term.scale, text=f"{term.text} {bare.name}")


def _convertible(first: Term, second: Term) -> bool:
    if first.dimension in ("money", "other") or second.dimension in ("money", "other"):
        return same_currency(first.name, second.name)
    return (first.dimension == "mass") == (second.dimension == "mass")


def _same(first: Term, second: Term) -> bool:
    return _convertible(first, second) and first.amount == second.amount
