"""The add-in's VBA project: our modules, put into the empty project of xlwings' add-in template."""

import struct
from importlib import metadata
from pathlib import Path

from pyopenvba import ExcelFile, VBAModuleKind
from pyopenvba.cfb import CFB
from pyopenvba.vba import compress, decompress

from fieldplan_excel.excel.functions import FUNCTIONS
from fieldplan_excel.excel.xlam.wrappers import MODULE_NAME, wrappers
from fieldplan_excel.files.resources import resource

_TEMPLATE_MODULES = ("xlwings", "Dictionary", "RibbonMyAddin")
_TEMPLATE_PROJECT = b"MyAddin"
_PROJECT = b"fieldplan"
_PROJECT_NAME_RECORD = 4


def fill_project(addin: Path) -> None:
    """Replace the code in a copy of the template.

    None of xlwings' own VBA stays. It lets the open workbook choose the interpreter and carry code, and
    its ``RunPython`` is a public function, which any cell formula may call.
    """
    with ExcelFile(addin) as file:
        project = file.vba_project()
        file.remove_reference("MSForms")
        for name in _TEMPLATE_MODULES:
            project.delete_module(name)
        for file_name, source in _sources().items():
            name, _, suffix = file_name.partition(".")
            kind = VBAModuleKind.other if suffix == "cls" else VBAModuleKind.standard
            # Without its first line, which names it, a module is given the full header for its kind.
            project.add_module(name, _as_vba(source.partition("\n")[2]), kind=kind)
        file.save()


def renamed(project: bytes) -> bytes:
    """The project under its own name. pyOpenVBA does not save a change of name."""
    storage = CFB.from_bytes(project)
    directory = decompress(storage.get_stream_in_storage("VBA", "dir"))
    directory = directory.replace(_name_record(_TEMPLATE_PROJECT), _name_record(_PROJECT))
    storage.write_stream_in_storage("VBA", "dir", compress(directory))
    properties = storage.get_stream("PROJECT")
    storage.write_stream("PROJECT", properties.replace(b'"%s"' % _TEMPLATE_PROJECT, b'"%s"' % _PROJECT))
    return storage.to_bytes()


def _name_record(name: bytes) -> bytes:
    return struct.pack("<HI", _PROJECT_NAME_RECORD, len(name)) + name


def _sources() -> dict[str, str]:
    folder = resource("addin/vba")
    paths = sorted([*folder.glob("*.bas"), *folder.glob("*.cls")])
    return {
        **{path.name: path.read_text(encoding="utf-8") for path in paths},
        f"{MODULE_NAME}.bas": wrappers(FUNCTIONS.values()),
        "FieldplanNotice.bas": _notice(),
    }


def _notice() -> str:
    licence = metadata.distribution("xlwings").read_text("licenses/LICENSE.txt")
    if licence is None:
        raise FileNotFoundError("xlwings is installed without its LICENSE.txt, which the add-in must carry.")
    lines = [
        "This file is built from the add-in template of xlwings, under this licence.",
        "",
        *licence.splitlines(),
    ]
    return 'Attribute VB_Name = "FieldplanNotice"\n' + "".join(f"' {line}".rstrip() + "\n" for line in lines)


def _as_vba(source: str) -> str:
    if not source.isascii():
        raise ValueError("VBA must be ASCII: Excel would turn any other character into a question mark.")
    return source.replace("{xlwings version}", metadata.version("xlwings")).replace("\n", "\r\n")
