"""The worksheet functions. Their VBA wrappers, Excel's help for them and their page in the docs all come
from the declarations in this package.
"""

from collections.abc import Sequence

from fieldplan import FieldplanError
from fieldplan_excel.functions import beliefs, choosing, plans
from fieldplan_excel.functions.declare import Result, WorksheetFunction
from fieldplan_excel.functions.given import read_given

FUNCTIONS: dict[str, WorksheetFunction] = {
    function.name: function for module in (beliefs, plans, choosing) for function in module.FUNCTIONS
}

REFUSAL = "#FP: "
_LONGEST_REFUSAL = 255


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
        return function.calculate(*given)
    except FieldplanError as error:
        return _refusal(str(error))
    except ArithmeticError:
        return _refusal("the numbers are too large or too small")


def _refusal(reason: str) -> Result:
    return [[(REFUSAL + reason)[:_LONGEST_REFUSAL]]]
