"""The waterflood study: injection rates when the rock and the oil price are uncertain."""

from fieldplan_excel.inputs.unit_systems import FROM_DECK
from fieldplan_excel.studies.study import Study
from fieldplan_excel.studies.waterflood.declarations import SETTINGS, TABLES
from fieldplan_excel.studies.waterflood.example import example
from fieldplan_excel.studies.waterflood.inputs import read
from fieldplan_excel.studies.waterflood.outcome import solve

STUDY = Study(
    name="waterflood",
    title="Waterflood plan",
    question="How much water should each injector take in each period, when the rock and the oil price are uncertain?",
    about=(
        "Settings: choose a Method, and give the rate limits, the oil price and the water costs in the deck's units.",
        "Deck and Realizations name your Eclipse-format model and its alternative rocks. Leave both blank for the "
        "built-in field, whose injectors are I1 to I6.",
        "Optional sheets: Injectors for single wells' limits, Rates for a plan to score or start from, and Prices "
        "for oil-price scenarios.",
        "Back come the rates, the NPV and its spread over all realizations, a comparison with reactive control, "
        "maps, and the plan as an Eclipse schedule file.",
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
