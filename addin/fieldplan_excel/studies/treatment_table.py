"""The Treatments sheet, which the annual and multi-year studies share."""

from fieldplan.treatments.amounts import MAX_WELLS
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import YEAR, Choice, Name, Number
from fieldplan_excel.studies.limits import USE

WELLS = Number(low=0, high=MAX_WELLS, whole=True)
AMOUNT = Number(low=0)
SHARE = Number(low=0, high=1, percent=True)
EXACT_OR_NSGA2 = Choice(("exact", "NSGA-II"), synonyms=(("NSGA2", "NSGA-II"),))

OIL = "{oil}"
PER_OIL = "{money}/{oil}"
OIL_PER_WELL = "{oil}/well"


def treatment_table(help: str, max_rows: int, *, by_year: bool) -> InputTable:
    """A table ``by_year`` needs each effect's range and uses no median. Otherwise Experts may give the effect."""
    unless = "" if by_year else " Blank if Experts gives it."
    unused = "Not used: it is here so that rows can be copied from an annual plan."

    def per_well(name: str, help: str, optional: bool = True) -> Field:
        if name.startswith("Effect"):
            return Field(name, Number(), help, OIL_PER_WELL, optional, period="year")
        return Field(name, AMOUNT, help, OIL_PER_WELL, optional)

    def median(quantity: str) -> Field:
        meaning = "The figure that is as likely to be beaten as missed. Blank means midway."
        return per_well(f"{quantity} median", unused if by_year else meaning)

    year = (Field("Year", YEAR, "The year in which the wells are treated."),) if by_year else ()
    return InputTable(
        "Treatments",
        help,
        (
            *year,
            Field("Treatment", Name(), "Its name, such as New wells or Fracturing."),
            Field("Min wells", WELLS, "The fewest wells that must get this treatment."),
            Field("Max wells", WELLS, "The most wells that can get it."),
            Field("Oil cost", AMOUNT, "The cost of producing the extra oil.", PER_OIL),
            Field("Well cost", AMOUNT, "The cost of treating one well.", "{money}/well"),
            per_well(
                "Effect low",
                f"The least extra oil from one well in the year it is treated; below 0 if it may lose oil.{unless}",
                not by_year,
            ),
            per_well("Effect high", f"The most extra oil from one well in that year.{unless}", not by_year),
            per_well("Reserves low", "The least new recoverable reserves from one well. Blank for none."),
            per_well("Reserves high", "The most new recoverable reserves from one well. Blank for none."),
            median("Effect"),
            median("Reserves"),
        ),
        key=(*(field.name for field in year), "Treatment"),
        ordered=(
            ("Min wells", "Max wells"),
            ("Effect low", "Effect median", "Effect high"),
            ("Reserves low", "Reserves median", "Reserves high"),
        ),
        further=USE,
        max_rows=max_rows,
    )
