"""The worksheet functions. Their VBA wrappers, Excel's help for them and their page in the docs all come
from the declarations in this package.
"""

import math
from collections.abc import Sequence

from fieldplan import FieldplanError
from fieldplan_excel.excel.functions import beliefs, choosing, forecasts, plans
from fieldplan_excel.excel.functions.declare import Result, WorksheetFunction
from fieldplan_excel.excel.functions.given import read_given

FUNCTIONS: dict[str, WorksheetFunction] = {
    function.name: function
    for module in (beliefs, plans, choosing, forecasts)
    for function in module.FUNCTIONS
}

REFUSAL = "#FP: "
_LONGEST_REFUSAL = 255
_OVERFLOW = "the numbers are too large or too small"


def calculate(name: str, arguments: Sequence[object]) -> Result:
    """The rows that a function spills, given its arguments as Excel sends them; or one cell with a reason."""
    if name not in FUNCTIONS:
        return _refusal(f"this fieldplan has no {name}; run the set-up again")
    function = FUNCTIONS[name]
    try:
        padded = [*arguments, *[None] * (len(function.arguments) - len(arguments))]
        given = [
            read_given(argument.name, raw, argument.optional)
            for argument, raw in zip(function.arguments, padded, strict=True)
        ]
        result = function.calculate(*given)
    except FieldplanError as error:
        return _refusal(str(error))
    except ArithmeticError:
        return _refusal(_OVERFLOW)
    finite = all(isinstance(value, str) or math.isfinite(value) for row in result for value in row)
    return result if finite else _refusal(_OVERFLOW)


def _refusal(reason: str) -> Result:
    return [[(REFUSAL + reason)[:_LONGEST_REFUSAL]]]
