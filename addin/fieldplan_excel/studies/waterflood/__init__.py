"""The waterflood study: injection rates and producer controls, when the rock and the oil price are uncertain."""

from fieldplan_excel.inputs.unit_systems import FROM_DECK
from fieldplan_excel.studies.study import Study
from fieldplan_excel.studies.waterflood.example import example
from fieldplan_excel.studies.waterflood.pages import solve
from fieldplan_excel.studies.waterflood.problem import read
from fieldplan_excel.studies.waterflood.sheets import SETTINGS, TABLES

STUDY = Study(
    name="waterflood",
    title="Waterflood plan",
    question="How should a waterflood's wells be run from here on, when the rock and the oil price are uncertain?",
    about=(
        "Settings: choose a Method, and give the rate limits, the oil price and the water costs in the deck's units.",
        "A deck's history is kept: the plan starts after it. Producer control also plans shut-ins or pressures.",
        "Deck and Realizations name your Eclipse-format model and its alternative rocks. Leave both blank for the "
        "built-in field, with injectors I1 to I6 and producers P1 to P3.",
        "Optional sheets: Injectors and Producers for single wells' limits, Rates and Pressures for a plan to score "
        "or start from, and Prices for oil-price scenarios.",
        "Back come the plan, its NPV and risk beside the deck's own schedule, profiles for the field and each well, "
        "maps, and an Eclipse schedule file.",
        "A long run can be cancelled, and resumes from its saved simulations when run again.",
        "The example's field is synthetic. Its prices are those of Siraj, Van den Hof and Jansen.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=solve,
    order=40,
    units=FROM_DECK,
)
