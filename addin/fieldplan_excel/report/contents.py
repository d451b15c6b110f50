"""What each placeholder stands for, in the report of one plan."""

from collections.abc import Collection
from dataclasses import replace

from fieldplan import InputError
from fieldplan_excel.inputs.names import fold, nearest, suggestion
from fieldplan_excel.report.placeholders import EVERY_OTHER, Placeholder
from fieldplan_excel.results.formats import number_format, shown
from fieldplan_excel.results.model import (
    Block,
    Chart,
    Facts,
    Heatmap,
    Report,
    Table,
    Text,
    Value,
    follows_plan,
    plain,
)
from fieldplan_excel.results.summary import rounded

KINDS: dict[str, type] = {"table": Table, "chart": Chart, "facts": Facts, "text": Text, "map": Heatmap}
_STANDARD = ("figures", "plan", "why", "proof", "front_chart", "checks", "warnings")
_OF_ONE_PLAN = ("decision", "gain", "risk")
"""Texts that are left out of another plan's report, unless they follow the drop-down."""
_WHERE_LISTED = "For a list, use Report > List the placeholders, or `fieldplan report BOOK --list`."


class PlaceholderError(InputError):
    """A placeholder cannot be filled. Whoever knows its cell adds that to the message."""


class ReportContents:
    """The values and blocks of a report, as they stand for the plan at index ``plan``."""

    def __init__(self, report: Report, plan: int) -> None:
        self._report, self._plan = report, plan
        # Blocks of different kinds may share a key, as a study's text and table of risk do.
        blocks = {
            (kind, key): one for kind in KINDS.values() for key, one in report.blocks(plan, kind).items()
        }
        blocks[Text, "warnings"] = Text("warnings", "Warnings", "\n".join(report.warnings))
        blocks.pop((Text, "checks"), None)  # The Summary's count of them: a report has their table.
        self._later = {_name(one): page for page in report.pages[1:] for one in page.blocks}
        self._is_recommended = plan == report.selected or bool(report.recommendation)
        self._varying = {_name(one) for page in report.pages for one in page.blocks if follows_plan(one)}
        self._blocks = {name: self._standing_alone(block) for name, block in blocks.items()}
        self._values = self._list_values()

    def _standing_alone(self, block: Block) -> Block:
        """The block with a title that holds away from its sheet and its drop-down."""
        report, name, title = self._report, _name(block), block.title
        if name not in self._later:
            if self._is_recommended or not isinstance(block, Text):
                return block
            if block.key == "why" and title == "Why this plan":
                return replace(block, title=f"The case for {report.plans[report.selected]}")
            return replace(block, text="") if block.key in _OF_ONE_PLAN else block
        if isinstance(block, Table) and not title:
            title = self._later[name].title
        if report.recommendation and name in self._varying and block.key != "front_chart":
            shown = f"{report.choice_noun.capitalize()} {report.plans[self._plan]}"
            title = f"{shown}: {title}" if title else shown
        elif isinstance(block, Facts) and not title and report.plans:
            title = report.plans[self._plan]
        return replace(block, title=title)

    def value(self, placeholder: Placeholder) -> tuple[Value, str]:
        """The value, and its number format."""
        for name, found in self._values.items():
            if fold(name) == fold(placeholder.name):
                return found
        if placeholder.optional:
            return None, ""
        raise self._unknown(placeholder)

    def blocks(self, placeholder: Placeholder, placed: Collection[tuple[str, str]]) -> list[Block]:
        """The blocks to show. ``placed`` holds each (kind, key) that the template names, which ``*`` omits."""
        kind = KINDS.get(placeholder.kind)
        if kind is None:
            raise self._unknown(placeholder)
        if placeholder.name == EVERY_OTHER:
            found = [
                block for block in self._of_the_plan() if (placeholder.kind, fold(block.key)) not in placed
            ]
        else:
            found = [block for block in self._blocks.values() if fold(block.key) == fold(placeholder.name)]
        found = [block for block in found if isinstance(block, kind)]
        if not found and not placeholder.optional and placeholder.name != EVERY_OTHER:
            raise self._unknown(placeholder)
        money = self._report.details.get("currency", "")
        return [rounded(one, money) if isinstance(one, Facts) else one for one in found if not _is_empty(one)]

    def listing(self) -> dict[str, str]:
        """Every placeholder that this report can fill, with its title or value."""
        listed = {str(Placeholder("", name, False)): shown(*found) for name, found in self._values.items()}
        for kind, block_type in KINDS.items():
            for (_, key), block in self._blocks.items():
                if isinstance(block, block_type):
                    listed[str(Placeholder(kind, key, False))] = block.title
        return listed

    def _of_the_plan(self) -> list[Block]:
        """The blocks of the pages that have a drop-down, then what only the Summary has, and the maps."""
        summary, *pages = self._report.pages
        of_plans = [page for page in pages if page.in_report and any(map(follows_plan, page.blocks))]
        always = [page for page in pages if page.always_in_report]
        maps = [one for page in pages for one in page.blocks if isinstance(one, Heatmap)]
        # Where the drop-down holds only details of the recommendation, the whole comes before them.
        pages = (
            [summary, *always, *of_plans] if self._report.recommendation else [*of_plans, summary, *always]
        )
        names = map(_name, (*(one for page in pages for one in page.blocks), *maps))
        blocks = [self._blocks[name] for name in dict.fromkeys(names) if name in self._blocks]
        blocks = [one for one in blocks if not (isinstance(one, Table) and one.is_digest)]
        if self._is_recommended:
            return blocks
        # The Summary's own blocks do not follow the drop-down, and must not pass for this plan's.
        return [
            block
            if block.key in _STANDARD or (_name(block) in self._later and not isinstance(block, Heatmap))
            else replace(block, title=f"{block.title} (for {self._values['recommended'][0]})".lstrip())
            for block in blocks
        ]

    def _list_values(self) -> dict[str, tuple[Value, str]]:
        report = self._report
        plan, recommended = (report.plans[i] if report.plans else "" for i in (self._plan, report.selected))
        texts = {
            "title": report.title,
            "plan": plan,
            "recommended": recommended,
            "choice": report.standing if self._is_recommended else f"chosen instead of {recommended}",
            **report.details,
        }
        if report.recommendation:
            texts |= dict.fromkeys(("plan", "recommended"), report.recommendation)
        values: dict[str, tuple[Value, str]] = {name: (text, "") for name, text in texts.items()}
        for (_, key), block in self._blocks.items():
            if isinstance(block, Text):
                values.setdefault(key, (str(block.text), ""))
            for fact in block.facts if isinstance(block, Facts) else ():
                value = plain(fact.value)
                values[f"{key}.{fact.label}"] = value, fact.format or number_format([value])
                if fact.unit:
                    values[f"{key}.{fact.label}.unit"] = fact.unit, ""
        return values

    def _unknown(self, placeholder: Placeholder) -> PlaceholderError:
        known = {name.strip("{}"): name for name in self.listing()}
        same_key = [name for name in known if name.partition(":")[2] == fold(placeholder.name)]
        meant = same_key[0] if same_key else nearest(str(placeholder).strip("{}"), known, cutoff=0.7)
        hint = f"Did you mean {known[meant]}?" if meant else _WHERE_LISTED
        return PlaceholderError(f"{placeholder} is not a placeholder of this report. {hint}")


def find_plan(report: Report, name: str) -> int:
    """The index of the plan with this name. A bare number stands for ``Plan NUMBER``.

    A remark in brackets, as in ``Plan 5 (compromise)``, may be left off.
    """
    whole = [fold(plan) for plan in report.plans]
    for names in (whole, [plan.partition(" (")[0] for plan in whole]):
        for candidate in (fold(name), f"plan {fold(name)}"):
            if candidate in names and (names is whole or names.count(candidate) == 1):
                return names.index(candidate)
    raise InputError(f'These results have no plan "{name}". {suggestion(name, report.plans)}')


def _name(block: Block) -> tuple[type, str]:
    return type(block), block.key


def _is_empty(block: Block) -> bool:
    if isinstance(block, Text):
        return not block.text
    return (isinstance(block, Chart) and not block.series) or (isinstance(block, Facts) and not block.facts)
