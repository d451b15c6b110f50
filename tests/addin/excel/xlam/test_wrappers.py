"""Every worksheet function, through its wrapper in the built file."""

from importlib import metadata

import pytest

from fieldplan_excel.excel.functions import FUNCTIONS, server
from fieldplan_excel.excel.ribbon.config import write_interpreter
from tests.support import vba

DLL = f"xlwings64-{metadata.version('xlwings')}.dll"


@pytest.fixture
def ready(windows, profile):
    write_interpreter(profile / ".fieldplan", r"C:\Zoë\env\Scripts\python.exe")
    windows.dlls = {rf"C:\Zoë\env\{DLL}"}
    return windows


def test_each_wrapper_has_its_functions_arguments_and_passes_them_in_order(ready, monkeypatch):
    monkeypatch.setattr(server, "calculate", lambda name, arguments: (name, arguments))
    for name, function in FUNCTIONS.items():
        wrapper, _ = ready.find_procedure(name)
        assert [(p.name, p.optional) for p in wrapper.params] == [
            (a.name, a.optional) for a in function.arguments
        ]
        given = tuple(float(n) for n in range(len(function.arguments)))
        assert ready.run(name, given) == (name, given)
    assert len(set(ready.command_lines)) == 1, "the DLL starts a server for each different command line"


def test_ranges_and_a_missing_argument_reach_the_real_function(ready):
    assert ready.run("FP_EXPECTED", [vba.Cells(((300.0,), (500.0,))), vba.Cells(((700.0,),))]) == [
        [500],
        [600],
    ]


@pytest.mark.parametrize(
    ("low", "reason"),
    [(vba.Cells(((1.0,),), areas=2), "one block"), (vba.Cells(((1.0,),) * 1_048_576), "100,000 cells")],
    ids=["two areas", "a whole column"],
)
def test_a_range_that_cannot_be_sent_gives_a_reason(ready, low, reason):
    assert reason in ready.run("FP_EXPECTED", [low, 2.0])


def test_a_missing_dll_is_named(ready):
    ready.dlls = set()
    assert ready.run("FP_EXPECTED", [1.0, 2.0]).startswith(f"#FP: {DLL} is missing")


def test_macos_says_that_functions_need_windows(addin, desk, profile):
    assert "Windows" in vba.Excel(addin, desk, profile, mac=True).run("FP_EXPECTED", [1.0, 2.0])


def test_start_up_gives_excel_the_help_for_every_argument_though_no_workbook_shows(windows):
    windows.run("Auto_Open")
    assert windows.application.described == {
        f"'fieldplan.xlam'!{name}": (function.help, [argument.help for argument in function.arguments])
        for name, function in FUNCTIONS.items()
    }
    assert all(
        len(text) <= 255 for help, helps in windows.application.described.values() for text in (help, *helps)
    )
    assert windows.application.addin.is_addin
    assert windows.application.addin.saved


def test_help_that_excel_refuses_at_start_up_is_given_at_the_next_press_and_only_then(windows):
    windows.application.refuses_help = True
    windows.run("Auto_Open")
    windows.application.refuses_help = False
    windows.press("cancel")
    assert len(windows.application.described) == len(FUNCTIONS)
    windows.application.described.clear()
    windows.press("cancel")
    assert windows.application.described == {}
