"""What a header, a setting's name or a row of units says of one column or setting."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.kinds import Number
from fieldplan_excel.inputs.names import fold_label, quoted, tidy, without_unit
from fieldplan_excel.inputs.synonyms import usual_names, word_set
from fieldplan_excel.inputs.units import (
    Term,
    Unit,
    UnitError,
    is_measure,
    is_unit,
    parse_term,
    parse_unit,
    split_label,
)

DIMENSIONS = {
    "money": ("money",),
    "oil": ("liquid", "volume", "mass"),
    "liquid": ("liquid", "volume"),
    "gas": ("gas", "volume"),
    "pressure": ("pressure",),
}
"""The quantities that a ``Field.unit`` may name in braces, and what each can be measured in."""

_REMARKS = re.compile(
    r"\b((19|20)\d\d|p\d\d|q[1-4]|(note|rev|table|v) ?\d+|est|estimated?s?|approx\w*|assumed|optional|required|"
    r"planned|plan|actuals?|forecast|budget\w*|measured|calculated|simulated|allocated|revised|updated|draft|"
    r"final|new|old|net|gross|real|nominal|terms|prices|constant|total|average|avg|mean|median|low|high|"
    r"min|max|minimum|maximum|base|case|best|worst|oil|water|gas|liquid|capex|opex|initial|current|"
    r"incremental|annual|yearly|abs|absolute|tbc|tbd|see|notes?|from|source|latest|provisional|confirmed|"
    r"typical|expected|brent|wti|field|reservoir|flowing|produced|injected|name|id|n/a|"
    r"(un)?discounted|(pre|post)-tax|d&c|100 ?% wi|all (figures|amounts|values)|"
    r"rough|guess|all-in|afe|mod|datum|calendar|fiscal|fy|yyyy|n|0 ?(-|–|to) ?1)\b\.?|(?<=\S )(@|at ).*|^(\*+|a|x|×)$",
    re.IGNORECASE,
)
_PROSE = re.compile(r"\b(see|from|by|source|as of|incl\w*|excl\w*|before|after|for|the|not|if|at|to)\b", re.I)
_PERIOD = re.compile(r"\b(daily|(hour|day|week|month|quarter)(ly)?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    """The text that may state a unit, and its cell."""

    text: str
    place: Place
    fallback: bool = False
    """Whether a unit in another label overrules it, as the Unit column that a template fills is overruled."""


@dataclass(frozen=True)
class Stated:
    """A stated unit, set against the declared one."""

    label: Label
    terms: Mapping[int, Term] = field(default_factory=dict)
    """What is stated for each quantity in braces, by its place in the declared unit."""
    factor: float = 1.0
    """For the rest of the unit: a percentage, or hours where days are declared."""
    percent: bool = False
    per: str = ""
    """The time that a rate is for, where the field's ``period`` is the row's."""
    unknown: bool = False
    """Whether the text is neither a unit that applies nor a remark."""
    odd_word: str = ""
    """A word beside the unit that is not known, and so may be a scale in another language."""

    def means_the_same(self, other: "Stated") -> bool:
        def meaning(one: Stated) -> object:
            terms = {
                at: (t.amount, t.offset, t.dimension == "money" and t.name) for at, t in one.terms.items()
            }
            return terms, one.factor, one.per

        return meaning(self) == meaning(other)


def header_label(header: str, name: str, place: Place) -> Label:
    """The part of a header or a setting's name that follows the name itself."""
    start, rest = split_label(header)
    whole_name = fold_label(header) == fold_label(name.strip('"')) != fold_label(start)
    # As in Max EUR. A sign, such as % or €, is no word of a name.
    whole_name |= rest.isalpha() and header == without_unit(header) and word_set(header) in usual_names(name)
    if (
        header.isalpha() and header.lower().endswith("d") and is_measure(header)
    ):  # BOPD names a column and its unit.
        return Label(header, place)
    if name.startswith(
        '"'
    ):  # The user's own name, such as Low $/bbl, or Low ($50) and High (IEA) with no unit.
        if is_measure(rest) and ("/" in rest or (rest.isalpha() and len(rest) > 2)):
            return Label(rest, place)
        words = re.sub(r"[$€£]? ?\b[1-9]\d\b(?!\^)", "", rest)
        whole_name |= not (is_unit(rest) or "/" in rest or might_be_scale(words))
    return Label("" if whole_name else rest, place)


def read_label(label: Label, field: Field) -> Stated | None:
    """None for a blank or a remark. Raises ``UnitError`` for a unit that the field cannot be in."""
    text = tidy(label.text).strip("[]-–— ")
    if not text or text == field.unit:
        return None
    parts = [text] if is_unit(text) else [part.strip() for part in re.split(r"[;,，](?!\d{3})", text)]
    units: list[tuple[str, Unit]] = []
    unread = []
    for part in parts:
        bare = _REMARKS.sub(" ", part).strip(" -:@")
        if not bare and not (is_unit(part) and _is_time(field.unit)):  # "min" is a remark, or minutes.
            continue
        unit = parse_unit(part) or parse_unit(bare)
        if unit is not None:
            units.append((part, unit))
        else:
            unread.append(bare)
    for part in unread:
        is_remark = bool(units) or len(part.split()) > 2 or _REMARKS.search(text) or _PROSE.search(part)
        may_be_rate = "/" in part or (bool(field.period or "/" in field.unit) and _PERIOD.search(part))
        if not is_remark or may_be_rate or might_be_scale(part):
            return Stated(label, unknown=True)
    if len(units) > 1:  # As in "(USD, thousands)" or "(kUSD) (per well)".
        joined = parse_unit(" ".join(part for part, _ in units))
        if joined is None:
            raise UnitError(f"{quoted(text)} states more than one unit. Expected one.")
        units = [(text, joined)]
    if not units:
        return None
    if not field.unit:
        return _fit_plain(label, units[0][1], field)
    odd = next((part for part in unread if part in parts and len(part.split()) == 1), "")
    return replace(_fit(label, units[0][1], field), odd_word=odd)


def might_be_scale(text: str) -> bool:
    """Whether unknown text could multiply the figures: it has a number, a prefix, or a unit among its words."""
    words = re.findall(r"[^\W\d_]+|[$€£¥]", _REMARKS.sub(" ", text).split("/")[0])
    return bool(re.search(r"\d|[^\x00-\u024f]", _REMARKS.sub(" ", text))) or any(
        re.fullmatch(r"[kmgbt]{1,3}|(thous|taus|[mb]il|mega|kilo|grand|hundred|dozen)\w*", word, re.I)
        or any(_is_amount(word[at:]) for at in range(3) if len(word) - at > 2 or not at)
        for word in words
    )


def _is_amount(word: str) -> bool:
    try:
        term = parse_term(word)
    except UnitError:
        return True
    return term is not None and (term.scale != 1 or any(term.dimension in d for d in DIMENSIONS.values()))


def _is_time(unit: str) -> bool:
    term = None if "{" in unit else parse_term(unit)
    return term is not None and term.dimension == "time"


def _fit_plain(label: Label, unit: Unit, field: Field) -> Stated | None:
    """A unit on a share, a ratio or a count."""
    assert isinstance(field.kind, Number)
    top, per = unit.top, [term for term in unit.per if term.name not in ("year", "well")]
    if top.name == "%" and not per and not field.kind.whole:
        return Stated(label, factor=top.size, percent=True)
    if top.dimension in ("", "share", "count") and top.name != "%" and not per:
        return Stated(label, factor=top.scale)
    if len(per) == 1 and (per[0].dimension, per[0].amount) == (top.dimension, top.amount):
        return None
    if top.dimension == "time" and not per and top.name in field.name.lower():
        return None
    if field.kind.percent or top.name == "%":
        expected = "a percentage or a fraction" if field.kind.percent else field.kind.describe()
        raise UnitError(f"{field.name} cannot be in {quoted(label.text)}. Expected {expected}.")
    return Stated(label, unknown=True)


def _fit(label: Label, unit: Unit, field: Field) -> Stated:
    """Pair each stated term with a declared one. What is not stated is taken as declared."""
    declared = field.unit.split("/")
    terms: dict[int, Term] = {}
    factor, per = 1.0, ""
    free = list(range(1, len(declared)))
    for power, term in ((1, unit.top), *((-1, term) for term in unit.per)):
        at = next((at for at in ([0] if power > 0 else free) if _suits(term, declared[at])), None)
        if at is not None:
            free = [other for other in free if other != at]
            if declared[at].startswith("{"):
                terms[at] = term
            else:
                wanted = parse_term(declared[at]) if term.dimension else None
                factor *= (term.amount / (wanted.amount if wanted else 1)) ** power
        elif power < 0 and term.dimension == "time" and field.period == "row":
            per = term.name if term.name in ("month", "year") else "day"
            factor /= term.size if per == "day" else 1
        elif power < 0 and term.dimension == "time" and (period := parse_term(field.period)):
            factor *= period.size / term.size
        elif power > 0 or term.dimension != "count" or term.scale != 1:
            raise UnitError(_misfit(label, term, field))
    return Stated(label, terms, factor, per=per)


def _suits(term: Term, declared: str) -> bool:
    if declared.startswith("{"):
        return term.dimension in ("", *DIMENSIONS[declared.strip("{}")])
    wanted = parse_term(declared)
    return term.dimension in ("", wanted.dimension if wanted else "")


def _misfit(label: Label, term: Term, field: Field) -> str:
    example = field.unit.format(money="USD", oil="bbl", liquid="bbl", gas="Mscf", pressure="bar")
    reason = {
        "share": "it is an amount, not a percentage",
        "energy": "that needs the gas's heating value",
        "reservoir volume": "volumes are at the surface",
        "mass": "only oil is converted from mass",
    }.get(term.dimension)
    because = f": {reason}" if reason else ""
    return f"{field.name} cannot be in ({tidy(label.text)[:60]}){because}. Expected a unit such as {example}."


def read_labels(labels: Sequence[Label], field: Field) -> Stated | None:
    """The one unit that a column's header and its row of units, or a setting's name and Unit, state."""
    stated = [one for label in labels if (one := read_label(label, field)) is not None]
    if not stated:
        return None
    first, *others = sorted(stated, key=lambda one: (one.unknown, one.label.fallback))
    for other in others:
        if not other.label.fallback and not other.unknown and not first.means_the_same(other):
            raise UnitError(
                f"{field.name} is in {quoted(first.label.text)} here, but in {quoted(other.label.text)} at "
                f"{other.label.place}. Expected one unit."
            )
    return first
