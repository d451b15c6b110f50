"""The built add-in as a file: valid, reproducible, and with a ribbon that Office will accept."""

import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from importlib import metadata

import pytest
from pyopenvba.interpreter import parse_module
from pyopenvba.interpreter._preprocess import strip_directives

from fieldplan_excel.excel.functions import FUNCTIONS
from fieldplan_excel.excel.xlam import build_addin, project, ribbon
from fieldplan_excel.studies import all_studies
from tests.support import vba
from tests.support.office import assert_valid

# From Microsoft's schema for customUI14.xml. One unknown attribute, and Office hides the whole tab.
LOOK = {"id", "label", "imageMso", "keytip", "screentip", "supertip"}
ALLOWED = {
    "customUI": set(),
    "ribbon": set(),
    "tabs": set(),
    "tab": {"id", "label", "keytip"},
    "group": {"id", "label"},
    "splitButton": {"id", "size", "keytip"},
    "menu": LOOK | {"size", "itemSize"},
    "button": LOOK | {"size", "tag", "onAction", "description"},
}


def kind(element):
    return element.tag.removeprefix("{http://schemas.microsoft.com/office/2009/07/customui}")


def test_the_file_is_valid_and_the_same_every_time(addin):
    assert_valid(addin)
    assert build_addin() == addin.read_bytes()


def test_the_package_links_its_ribbon_as_an_office_2010_one(addin):
    with zipfile.ZipFile(addin) as archive:
        (link,) = re.findall("<Relationship [^>]*customUI[^>]*>", archive.read("_rels/.rels").decode())
        assert [name for name in archive.namelist() if "customUI" in name] == ["customUI/customUI14.xml"]
    assert "office/2007/relationships/ui/extensibility" in link
    assert 'Target="customUI/customUI14.xml"' in link


def test_the_ribbon_keeps_to_the_schema(addin):
    root = vba.ribbon_of(addin)
    for parent in root.iter():
        assert set(parent.attrib) <= ALLOWED[kind(parent)], parent.attrib
        for child in parent:
            assert "size" not in child.attrib or kind(parent) == "group"
        if kind(parent) == "splitButton":
            assert [kind(child) for child in parent] == ["button", "menu"]
    ids = [element.get("id") for element in root.iterfind(".//*[@id]")]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z]\w*", one) for one in ids)


def test_every_control_has_an_icon_and_a_tooltip(addin):
    controls = [e for e in vba.ribbon_of(addin).iterfind(".//*[@label]") if kind(e) in ("button", "menu")]
    assert {"New", "Check", "Run", "Cancel", "Report", "Clear old runs", "Help"} <= {
        c.get("label") for c in controls
    }
    for control in controls:
        assert all(control.get(name) for name in ("imageMso", "screentip", "supertip")), control.attrib
        assert kind(control) == "menu" or (control.get("onAction") and control.get("tag"))


def test_a_new_study_appears_with_no_vba_of_its_own(addin, tmp_path, monkeypatch):
    later = replace(all_studies()["ranking"], name="gaslift", title="Gas lift & more")
    monkeypatch.setattr(ribbon, "all_studies", lambda: {**all_studies(), "gaslift": later})
    (tmp_path / "later.xlam").write_bytes(build_addin())
    menu = vba.ribbon_of(tmp_path / "later.xlam").find(".//*[@id='fieldplanNew']")
    tags = [item.get("tag") for item in menu]
    assert "new:wells:metric" in tags
    assert [tag for tag in tags if not tag.endswith(":metric")] == [
        f"new:{name}" for name in (*all_studies(), "gaslift")
    ]
    assert vba.modules_of(tmp_path / "later.xlam") == vba.modules_of(addin)


def test_the_vba_is_in_the_form_that_excel_compiles(addin):
    modules = vba.modules_of(addin)
    for source in modules.values():
        assert source.isascii()
        assert "\n" not in source.replace("\r\n", "")
        assert max(map(len, source.splitlines())) < 1024
    assert f"xlwings64-{metadata.version('xlwings')}.dll" in modules["FieldplanCalculator"]
    assert "Zoomer Analytics" in modules["FieldplanNotice"]
    with pytest.raises(ValueError, match="ASCII"):
        project._as_vba('MsgBox "Zoë"')


@pytest.mark.parametrize(
    "constants", [{}, {"Win64": False}, {"Mac": True}], ids=["64-bit", "32-bit", "macOS"]
)
def test_static_analysis_finds_nothing_in_any_branch(addin, tmp_path, constants):
    for name, source in vba.modules_of(addin).items():
        if name.startswith("Fieldplan"):
            text = strip_directives(source, constants=constants)
            parse_module(
                vba.without_events(text), name=name, kind="class" if vba.is_class(source) else "standard"
            )
            (tmp_path / f"{name}.{'cls' if vba.is_class(source) else 'bas'}").write_bytes(text.encode())
    if constants.get("Mac"):
        builtin = "Public Function AppleScriptTask(script, handler, parameters) As String\nEnd Function\n"
        (tmp_path / "OnlyOnMac.bas").write_text(builtin, encoding="ascii")
    command = [sys.executable, "-m", "pyvbaanalysis", "--whole-project", "--fail-level", "error", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_formula_can_call_nothing_but_the_worksheet_functions(addin):
    """A cell can call any function of a standard module, so no other may stand in one."""
    standard = "\n".join(source for source in vba.modules_of(addin).values() if not vba.is_class(source))
    assert set(re.findall(r"(?m)^(?:\w+ )*(?:Function|Property Get) (\w+)", standard)) == set(FUNCTIONS)
    assert "Declare" not in standard
