"""The trade's usual names for columns. They belong to a column's name, so they hold in every study."""

import re
import unicodedata
from functools import lru_cache

from fieldplan_excel.inputs.names import without_unit

# Words that mean the same in any header. P90 and P10 are not here: they are not the ends of a range, and
# companies count them from opposite sides.
_WORDS = {
    "low": "min minimum minimal lo lower lowest least pessimistic",
    "high": "max maximum maximal hi upper highest optimistic",
    "median": "p50",
    "reserves": "reserve eur",
    "cost": "costs",
    "cumulative": "cum cumul",
    "production": "prod",
    "water": "wat wtr",
    "oil": "crude",
    "volume": "vol",
    "liquid": "liq",
    "year": "yr",
    "": "of per the case estimate",
}
_SAME_WORD = {other: word for word, others in _WORDS.items() for other in others.split()}


def _range(*stems: str) -> dict[str, str]:
    return {
        f"{stems[0]} {end}": "; ".join(f"{stem} {end}" for stem in stems[1:])
        for end in ("low", "high", "median")
    }


# The likeliest first. The order of words does not matter.
_NAMES = {
    **_range("Effect", "Uplift", "Oil uplift", "Gain", "Oil gain", "Incremental oil", "Extra oil"),
    **_range("Reserves", "New reserves", "Added reserves", "Incremental reserves", "Recoverable reserves"),
    "Treatment": "Treatment name; Treatment type; Measure; Intervention; Workover; Job type; Activity",
    "Min wells": "Min number of wells; Min well count; Min jobs; Min workload",
    "Max wells": "Max number of wells; Max well count; Max jobs; Max workload",
    "Wells": "Number of wells; Well count; Jobs; Workload",
    "Well cost": "Capex; Well capex; Capital cost; Drilling cost; Drillex; D&C cost; Job cost; Treatment cost",
    "Oil cost": "Opex; Unit opex; Variable opex; Lifting cost; Operating cost; Production cost",
    "Fixed cost": "Fixed opex; Annual fixed cost; Fixed operating cost",
    "Production target": "Target; Oil target; Target oil",
    "Natural production": "Base production; Baseline production; Base oil; Baseline; NFA",
    "Budget": "Capex budget; Capex limit; Capital budget",
    "Well": "Well name; Wellbore name; Wellbore; NPD wellbore name; Well ID; UWI; API; API number; Wellbore code; "
    "API/UWI; API well number; Well number; Well no; UID; Entity; Скважина; 井号; 井名; Pozo; Poço; Puits; Brønn",
    "Productivity index": "PI; J; Productivity",
    "Bottom-hole pressure": "BHP; FBHP; BHFP; Pwf; Flowing BHP; Min BHP; WBHP; Flowing bottom-hole pressure",
    "Max oil rate": "Qo max; Qomax; Oil rate limit; Max rate",
    "Min oil rate": "Qo min; Qomin; Min rate",
    "Max liquid rate": "Ql max; Liquid rate limit; Liquid limit",
    "Min pressure": "Min BHP; Min bottom-hole pressure",
    "Max pressure": "Max BHP; Max bottom-hole pressure",
    "Min rate": "Min injection rate; Min injection; Qmin",
    "Max rate": "Max injection rate; Max injection; Qmax",
    "Start year": "First oil year; First oil; On-stream year; Start-up year",
    "Cumulative oil": "Np; Cumulative oil production; Cumulative production; WOPT",
    "Pressure": "Reservoir pressure; Average pressure; Static pressure; Pres; Pr; SBHP",
    "Water cut": "WC; WCT; WCUT; WWCT; BSW; BS&W; fw",
    "GOR": "Gas-oil ratio; WGOR",
    "Oil price": "Crude oil price; Brent; WTI",
    "Water cost": "Water handling cost; Water disposal cost; Water treatment cost",
    "Date": "Production date; DATEPRD; Report date; Production month; Period; Year month; Day; Time; "
    "Monthly production date; Datum; Dato; Fecha; Дата; 日期; 年月",
    "Oil": "Oil volume; Oil production; Oil produced; Bore oil volume; Monthly oil; Oil rate; Qo; WOPR; BOPD; "
    "Daily oil; Net oil; Allocated oil; Crude oil; Petróleo; Óleo; Olje; Нефть; Добыча нефти; 产油量; 月产油",
    "Water": "Water volume; Water production; Water produced; Bore water volume; Monthly water; Water rate; Qw; BWPD; "
    "WWPR; Daily water; Net water; Allocated water; Agua; Água; Vann; Вода; Добыча воды; 产水量; 月产水",
    "Gas": "Gas volume; Gas production; Gas produced; Bore gas volume; Monthly gas; Gas rate; Qg; WGPR; MCFD; "
    "MSCFD; Daily gas; Net gas; Allocated gas; Natural gas; Gás; Gass; Газ; Добыча газа; 产气量; 月产气",
    "Days on": "Days; On stream; Days on stream; Producing days; Days produced; Days on production; Production days; "
    "Days online; Hours; Hours on; Hours on stream; Hours online; Producing hours; Operating hours; Run time; "
    "Days on line; Production hours; Hrs on",
    "Probability": "Prob; Chance; Likelihood",
    "Plan": "Alternative; Option; Concept; Plan name; Project; Name",
    "Criterion": "Criteria; Attribute",
    "Parent": "Group; Category",
    "Direction": "Sense; Better is",
    "Weight": "Weighting; Importance",
    "Setting": "Parameter",
}


def usual_names(name: str) -> list[str]:
    """The headers that mean the column ``name``, likeliest first, each in the form of ``word_set``."""
    return [word_set(other) for other in (name, *_NAMES.get(name, "").split(";")) if other]


@lru_cache(maxsize=4096)
def word_set(header: str) -> str:
    """A header's words, without its unit, in one spelling and one order."""
    text = unicodedata.normalize("NFKC", without_unit(header))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"\b(bottom|well)[\s_-]+(hole|bore)(?![a-z])", r"\1\2", text.replace("_", " "))
    words = (_SAME_WORD.get(word, word) for word in re.findall(r"[\w&]+", text))
    return " ".join(sorted(filter(None, words)))
