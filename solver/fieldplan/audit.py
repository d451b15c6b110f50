"""The record of an audit: plain checks of the reported numbers, sharing nothing with an optimiser."""

from collections.abc import Iterable
from dataclasses import dataclass

from fieldplan.errors import AuditError


@dataclass(frozen=True)
class Check:
    """An audited claim: its ``name``, whether it ``passed``, and in ``detail`` the evidence, such as a margin."""

    name: str
    passed: bool
    detail: str = ""


def require_passed(checks: Iterable[Check]) -> tuple[Check, ...]:
    """Return the checks if all passed, and raise ``AuditError`` naming the others if not."""
    done = tuple(checks)
    failed = [f"{check.name} ({check.detail})" for check in done if not check.passed]
    if failed:
        raise AuditError("A plan failed its audit, so no result is shown: " + "; ".join(failed))
    return done
