"""Wells, oil and money in both treatment studies: their limits, and how messages show them."""

import math

from fieldplan.errors import InputError

MAX_WELLS = 1_000_000
MAX_AMOUNT = 1e15


def require_amounts(owner: str, **amounts: float) -> None:
    for name, amount in amounts.items():
        if not 0 <= amount <= MAX_AMOUNT:
            raise InputError(f"{owner}: {name.replace('_', ' ')} must be 0 to {MAX_AMOUNT:g}, not {amount}.")


def require_effects(owner: str, **effects: float) -> None:
    """A job may lose oil, so an effect may be negative."""
    for name, effect in effects.items():
        if not abs(effect) <= MAX_AMOUNT:
            raise InputError(
                f"{owner}: {name.replace('_', ' ')} must be within ±{MAX_AMOUNT:g}, not {effect}."
            )


def require_wells(owner: str, *counts: float) -> None:
    if not all(0 <= count <= MAX_WELLS and count == int(count) for count in counts):
        raise InputError(f"{owner}: a number of wells must be a whole number from 0 to {MAX_WELLS:,}.")


def rounded_down(oil: float) -> float:
    """The most oil, as a figure that can be typed in as a target and met."""
    scale = 1 if abs(oil) >= 1000 else 1000
    return math.floor(oil * scale + abs(oil) * scale * 5e-14) / scale


def amount(value: float) -> str:
    """A quantity for a message, with thousands marked and no idle decimals."""
    return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value:,.3f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{round(share * 100, 4):g}%"
