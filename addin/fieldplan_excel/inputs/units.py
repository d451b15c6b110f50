"""Units as people write them: ``kUSD``, ``Sm³/d/bar``, ``MMscfd``, ``10⁴ t``, ``万元/井``.

Pint is not used. It reads ``M`` as a million everywhere, knows no currencies, and takes longer to load than
a small study takes to solve.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache

BARREL = 0.158987294928
CUBIC_FOOT = 0.028316846592
PSI = 0.06894757293168361
ATMOSPHERE = 1.01325
YEAR_DAYS = 365


class UnitError(ValueError):
    """A unit that cannot be used. The message follows the address of the cell that states it."""


@dataclass(frozen=True)
class Term:
    """One factor of a unit, such as the ``Mstb`` of ``Mstb/day``."""

    dimension: str
    """Empty for a scale alone, such as ``thousands``, and for a stand-in such as ``currency``."""
    name: str
    """The usual spelling, without the scale."""
    size: float = 1.0
    """Of the unscaled unit, in m³, t, bar or days."""
    scale: float = 1.0
    offset: float = 0.0
    """What a gauge pressure lacks, in bar."""
    text: str = ""
    """As typed, with the scale."""

    @property
    def amount(self) -> float:
        return self.size * self.scale

    @property
    def unscaled(self) -> "Term":
        return replace(self, scale=1.0, text=self.name)


@dataclass(frozen=True)
class Unit:
    """``top`` for each of ``per``. A unit such as ``per t`` has a top with no dimension."""

    top: Term
    per: tuple[Term, ...] = ()


UNSTATED = Term("", "")

# A "liquid" unit measures no gas and a "gas" unit no liquid, while a "volume" measures either.
_TERMS = (
    (UNSTATED, "1 money currency volume oilunit pressure"),
    (Term("share", "%", 0.01), "% percent pct percentage"),
    (Term("share", "fraction"), "fraction frac share ratio decimal dimensionless unitless none factor"),
    (Term("count", "well"), "well wells job treatment each count number no pcs # шт 井 口 井次 скв скважину pozo poço"),
    (Term("liquid", "bbl", BARREL), "bbl bbls barrel barrels bo bw boe baril barils barril barriles барр 桶"),
    (Term("liquid", "stb", BARREL), "stb stbo stbw stbl stocktankbarrels"),
    (Term("liquid", "b", BARREL), "b"),
    (Term("liquid", "L", 0.001), "l litre litres liter liters"),
    (Term("liquid", "gal", BARREL / 42), "gal usgal gallon gallons"),
    (Term("volume", "Sm³"), "sm3 scm stm3 stdm3 standardm3"),
    (Term("volume", "m³"), "m3 cum cbm cubicmetre cubicmetres cubicmeter cubicmeters м3 кубм 方 立方米"),
    (Term("gas", "Nm³", 288.15 / 273.15), "nm3"),
    (Term("gas", "scf", CUBIC_FOOT), "scf cf ft3 cuft sft3 cubicfeet"),
    (Term("reservoir volume", "rb"), "rb rbbl resbbl rm3 rcf"),
    (Term("energy", "Btu"), "btu therm gj mj kwh mwh"),
    (Term("mass", "t"), "t te tonne tonnes ton tons metricton metrictons metrictonnes toe т тн тонн 吨"),
    (Term("mass", "kg", 0.001), "kg кг"),
    (Term("mass", "lb", 0.00045359237), "lb lbs lbm"),
    (Term("pressure", "bar"), "bar bars bara barsa бар"),
    (Term("pressure", "mbar", 0.001), "mbar"),
    (Term("pressure", "barg", offset=ATMOSPHERE), "barg"),
    (Term("pressure", "psi", PSI), "psi psia"),
    (Term("pressure", "psig", PSI, offset=ATMOSPHERE), "psig"),
    (Term("pressure", "Pa", 1e-5), "pa"),
    (Term("pressure", "kPa", 0.01), "kpa kpaa кпа"),
    (Term("pressure", "kPag", 0.01, offset=ATMOSPHERE), "kpag"),
    (Term("pressure", "MPa", 10.0), "mpa mpaa мпа 兆帕"),
    (Term("pressure", "MPag", 10.0, offset=ATMOSPHERE), "mpag"),
    (Term("pressure", "ksi", 1000 * PSI), "ksi kpsi"),
    (Term("pressure", "atm", ATMOSPHERE), "atm atma атм"),
    (Term("pressure", "kgf/cm²", 0.980665), "ksc"),
    (Term("time", "second", 1 / 86400), "s sec secs second seconds"),
    (Term("time", "minute", 1 / 1440), "min mins minute minutes"),
    (Term("time", "hour", 1 / 24), "h hr hrs hour hours ч час 小时"),
    (Term("time", "day"), "d cd sd day days j jour dia día tag dag døgn сут сутки дни дней 天 日"),
    (Term("time", "week", 7.0), "wk week weeks"),
    (Term("time", "month", YEAR_DAYS / 12), "mo mon mth month months mes mês mois monat мес 月"),
    (Term("time", "quarter", YEAR_DAYS / 4), "qtr quarter"),
    (Term("time", "year", YEAR_DAYS), "y yr yrs year years a annum an año ano år jahr г год лет 年"),
    (Term("money", "$", scale=0.01), "¢ cent cents uscents"),
)  # fmt: skip
_CURRENCIES = {
    "USD": "us$ $us usdollar usdollars долл 美元",
    "$": "dollar dollars",
    "EUR": "€ euro euros евро 欧元",
    "GBP": "£ sterling",
    "CNY": "yuan rmb 元 人民币",
    "¥": "",
    "JPY": "yen 円",
    "RUB": "₽ rur руб рублей rouble roubles ruble rubles",
    "INR": "₹ rs rupee rupees",
    "CAD": "c$ ca$ cdn$",
    "AUD": "a$ au$",
    "BRL": "r$ reais",
    "KZT": "₸ tenge тенге",
    "NGN": "₦ naira",
    "kr": "kroner",
} | dict.fromkeys(
    "AED AOA ARS AZN BHD BND CHF COP CZK DKK DZD EGP GHS HKD HUF IDR IQD IRR KRW KWD LYD MXN MYR NOK NZD "  # noqa: SIM905
    "OMR PEN PKR PLN QAR RON SAR SEK SGD THB TND TRY TTD UAH UZS VND XAF ZAR".split(),
    "",
)
_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "BND", "TTD", "MXN", "ARS", "COP"},
    "¥": {"CNY", "JPY"},
    "kr": {"NOK", "SEK", "DKK"},
}
_SCALE_WORDS = {
    1e2: "hundred hundreds",
    1e3: "k thousand thousands ths thou thsd tsd tausend tys tusen tusind mille milliers ribu тыс тысяч 千",
    1e4: "万 wan tenthousand",
    1e5: "lakh lakhs",
    1e6: "mm million millions mln mn mio mill millionen millioner millones milhões milioni juta млн 百万",
    1e7: "crore crores cr",
    1e8: "亿",
    1e9: "b g bn bln billion billions mrd млрд",
}
_SCALES = {word: scale for scale, words in _SCALE_WORDS.items() for word in words.split()}
# The oilfield's M is the Roman thousand and the metric M a million. With any other unit it may be either.
_M = {"bbl": 1e3, "stb": 1e3, "scf": 1e3, "Btu": 1e3, "t": 1e6, "Sm³": 1e6, "Nm³": 1e6}
_BY_SPELLING = {word: term for term, words in _TERMS for word in words.split()} | {
    word: Term("money", name)
    for name, words in _CURRENCIES.items()
    for word in (name.lower(), *words.split())
}

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_REWRITES = tuple(
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\bmiles de\b|\ben miles\b", "thousand"),
        (r"(psi|bar|pa)\W*gauge\)?", r"\1g"),
        (r"\bof (oil|water|gas|liquid)\b|\b(of|in|en|de)\b|^в |^±|\bper period$", " "),
        (r"\bkgf?/cm\^?2|кгс?/см2", "ksc"),
        (r"\^(?=3)(?<=[mtм]\^)", ""),
        (r"[ ·⋅*.]([^\W\d]+)\^?[-−]1\b", r"/\1"),
        (r"\bper ?cent\b", "%"),
        (r"\bp\.a\.?$|(?<=[%0]) ?pa$", "/year"),
        (r"\b(a|each|every) (?=(day|month|year)$)", "/"),
        (r"\b(daily( rate)?|day rate)$", "/day"),
        (r"\b(week|month|quarter)ly$", r"/\1"),
        (r"\bvol\.? ?%|% ?(by )?vol\w*", "%"),
        (r"\bper\b|每", "/"),
        (r"\bv/v\b|\bvol/vol\b", "m3/m3"),
        (r"(?<![^\W\dkm])(stb|boe)[owl]?p?d\b", r"\1/d"),
        (r"(?<![^\W\dkm])b([owlf]i?p?|p)d\b", "bbl/d"),
        (r"(?<=[km])bd\b", "b/d"),
        (r"(cf|m3|scm)p?d\b", r"\1/d"),
        (r"(?<![^\W\dkm])tp([day])\b", r"t/\1"),
    )
)
_POWER = re.compile(r"[x×*]?(?:10\^|10\*\*|1?0?e\+?)(\d)|[x×*]?1?((?:000)+|0000)s?")
_BRACKET = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_LONGEST = 60
_MEASURED = ("money", "liquid", "volume", "gas", "mass", "pressure")


def parse_unit(text: str) -> Unit | None:
    """The unit that the text spells, or None. Raises ``UnitError`` if it has two readings."""
    text = re.sub(r"(?<=10)[⁰¹²³⁴-⁹]", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if not text or len(text) > _LONGEST:
        return None
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    first, *rest = (part.strip(" ()") for part in text.split("/"))
    terms = [parse_term(first) if first else UNSTATED]
    for part in rest:
        whole = parse_term(part)
        terms += [whole] if whole else map(parse_term, re.split(r"[ ·⋅*.×-]+", part))
    known = [term for term in terms if term is not None]
    return Unit(known[0], tuple(known[1:])) if len(known) == len(terms) else None


@cache
def parse_term(text: str) -> Term | None:
    """One unit with any scale before or after it, or a scale alone. Raises ``UnitError`` like ``parse_unit``."""
    squeezed = re.sub(r"[\s.,'’_()]", "", unicodedata.normalize("NFKC", text))
    word, text = squeezed.casefold(), text.strip().replace("m3", "m³")
    if squeezed in ("MT", "mt"):
        raise UnitError(f'"{text}" can mean metric tonnes or millions of them. Write t or Mt.')
    if word in _BY_SPELLING:
        return replace(_BY_SPELLING[word], text=text)
    splits = [(word[:at], word[at:]) for at in range(1, len(word))]
    for prefix, unit in (*splits, *((after, before) for before, after in splits), (word, "1")):
        term = _BY_SPELLING.get(unit)
        if term is None or term.dimension in ("pressure", "time", "share"):
            continue
        if prefix == "m" and term.name not in _M and term.dimension != "count":
            name = "bbl" if term.name == "b" else "Sm³" if term.name == "m³" else term.name
            raise UnitError(
                f'"{text}" has two readings: M is a thousand in the oilfield, and a million elsewhere. '
                f"Write k{name} for thousands or MM{name} for millions."
            )
        if scale := _M.get(term.name) if prefix == "m" else _scale(prefix):
            return replace(term, scale=scale, text=text)
    return None


def is_unit(text: str) -> bool:
    """Whether the text, in brackets or not, spells a unit, even one with two readings."""
    try:
        return not text.strip().isdigit() and parse_unit(text.strip().strip("[]")) is not None
    except UnitError:
        return True


def is_measure(text: str) -> bool:
    """Whether the text is a unit that says how large figures are, and is no mere word such as ``Wells`` or ``B``."""
    text = text.strip(" []")
    if text.isdigit() or (len(text) == 1 and text.isupper()):
        return False
    try:
        unit = parse_unit(text)
    except UnitError:
        return True
    if unit is None:
        return False
    return unit.top.scale != 1 or unit.top.name == "%" or unit.top.dimension in _MEASURED


def mentions_measure(text: str) -> bool:
    """Whether a title states a unit, as ``Costs in thousands`` and ``Programme (kUSD)`` do."""
    for start in re.finditer(r"^|\b(?:in|en|в) |[(\[（:：,，]", text, re.IGNORECASE):
        words = re.split(r"[)\]）,，;]", text[start.end() :])[0].split()
        counts = range(1, min(len(words), 3) + 1) if start[0] else [len(words)]
        if any(is_measure(" ".join(words[:count])) for count in counts):
            return True
    return False


def split_label(label: str) -> tuple[str, str]:
    """A header or a setting's name, and what follows it: brackets, or a unit as in ``Well cost, kUSD``."""
    label = " ".join(unicodedata.normalize("NFC", label[:300]).replace("（", "(").replace("）", ")").split())
    if brackets := _BRACKET.findall(label):
        return " ".join(_BRACKET.sub(" ", label).split()).rstrip(" :*"), "; ".join(map("".join, brackets))
    for gap in re.finditer(r" ?[,，] ?| / |/(?=[^ -~])| |_|(?=%)", label):
        if gap.start() and is_unit(unit := label[gap.end() :].rstrip(" :*")):
            return label[: gap.start()], unit
    return label, ""


def same_currency(first: str, second: str) -> bool:
    """Whether two currencies' names can mean the same one, as ``$`` and ``USD`` can."""
    return first == second or second in _SIGNS.get(first, ()) or first in _SIGNS.get(second, ())


def _scale(word: str) -> float | None:
    if power := _POWER.fullmatch(word):
        return 10.0 ** (int(power[1]) if power[1] else len(power[2]))
    return _SCALES.get(word)
