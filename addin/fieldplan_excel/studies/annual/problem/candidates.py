"""Reads the Candidates sheet: named wells, with a row for each treatment that one could get."""

from collections import Counter
from collections.abc import Mapping

from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual import Candidate, Treatment
from fieldplan.uncertainty import Distribution, linear
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.rows import Row, Rows


def check_candidates(rows: Rows, treatments: Rows) -> None:
    """Record decisions that contradict each other, or a treatment's bounds on wells."""
    musts: dict[str, Row] = {}
    for row in rows:
        if (
            row["Decision"] == "must"
            and row["Well"]
            and (first := musts.setdefault(row["Well"], row)) is not row
        ):
            row.fault(
                "Decision",
                f"{quoted(row['Well'])} already has a must, in {first.place('Decision')}. A well gets one job, so "
                "expected only one.",
            )
    if not rows.sound("Well", "Treatment", "Decision"):
        return
    named, forced = set(rows.values("Treatment")), Counter(row["Treatment"] for row in musts.values())
    possible = Counter(
        row["Treatment"] for row in rows if row["Decision"] != "never" and musts.get(row["Well"], row) is row
    )
    for row in treatments:
        name = row["Treatment"]
        if name not in named or not row.sound("Min wells", "Max wells"):
            continue
        if row["Min wells"] > possible[name]:
            row.fault(
                "Min wells",
                f"{quoted(name)} is done only on its Candidates, and only {possible[name]:,} can get it. "
                "Expected Min wells to be no more.",
            )
        if row["Max wells"] < forced[name]:
            row.fault(
                "Max wells",
                f"Candidates has {forced[name]:,} marked must for {quoted(name)}. Expected Max wells to be no less.",
            )


def read_candidate(row: Row, treatment: Treatment, uses: Mapping[str, float]) -> Candidate:
    """Records a fault if one end of a range is given, and lies beyond the treatment's other end."""

    def own_range(quantity: str, usual: Distribution) -> Distribution | None:
        low, high = row[f"{quantity} low"], row[f"{quantity} high"]
        if low is None and high is None:
            return None
        blank, other = ("low", usual.low) if low is None else ("high", usual.high)
        low, high = other if low is None else low, other if high is None else high
        if low > high:
            row.fault(
                f"{quantity} {'high' if blank == 'low' else 'low'}",
                f"{quantity} {blank} is blank, so it is {amount(other)} as for {quoted(treatment.name)}, and the range "
                "runs backwards. Expected both ends.",
            )
            return None
        return linear(low, high)

    effect, reserves = own_range("Effect", treatment.effect), own_range("Reserves", treatment.reserves)
    return Candidate(row["Well"], treatment.name, row["Well cost"], effect, reserves, uses, row["Decision"])
