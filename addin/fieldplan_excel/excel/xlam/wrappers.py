"""Writes the VBA wrapper and the help for each worksheet function, so that nobody has to import them."""

from collections.abc import Iterable

from fieldplan_excel.excel.functions.declare import WorksheetFunction

MODULE_NAME = "FieldplanFunctions"

_HEAD = f"""Attribute VB_Name = "{MODULE_NAME}"
' Generated from the declarations in fieldplan_excel/excel/functions.
Option Explicit

Private mCalculator As New FieldplanCalculator
"""


def wrappers(functions: Iterable[WorksheetFunction]) -> str:
    """The source of a standard module."""
    listed = list(functions)
    helps = "".join(map(_help, listed))
    describe = f"Public Sub FieldplanDescribeFunctions(ByVal category As String)\n{helps}End Sub\n"
    on_windows = f"#If Mac Then\n#Else\n{describe}#End If\n"
    return "\n".join([_HEAD, *map(_wrapper, listed), on_windows])


def _wrapper(function: WorksheetFunction) -> str:
    declared = ", ".join("Optional " * argument.optional + argument.name for argument in function.arguments)
    passed = ", ".join(argument.name for argument in function.arguments)
    return (
        f"Public Function {function.name}({declared}) As Variant\n"
        f'    {function.name} = mCalculator.Answer("{function.name}", Array({passed}))\n'
        "End Function\n"
    )


def _help(function: WorksheetFunction) -> str:
    descriptions = ", _\n            ".join(_literal(argument.help) for argument in function.arguments)
    return (
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{function.name}", _\n'
        f"        Description:={_literal(function.help)}, Category:=category, _\n"
        f"        ArgumentDescriptions:=Array({descriptions})\n"
    )


def _literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
