"""Packs the VBA project and the ribbon into one file. The same sources always give the same bytes."""

import io
import re
import shutil
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

from fieldplan import __version__
from fieldplan_excel.files.resources import resource

PREBUILT = "addin/fieldplan.xlam"

# Its compiled code is marked as out of date, so Excel compiles the project from source.
_TEMPLATE = "xlwings/quickstart_addin_ribbon.xlam"
_OLD_RIBBON = "customUI/customUI.xml"
_RIBBON = "customUI/customUI14.xml"

_PROPERTIES = f"""<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" \
xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>fieldplan</dc:title><dc:creator>fieldplan</dc:creator>\
<dc:description>Oilfield planning, version {__version__}</dc:description></cp:coreProperties>"""


def build_addin() -> bytes:
    """The add-in's file. It holds nothing about this computer, so it can be built anywhere.

    The Windows set-up program ships one that is ready and perhaps signed, and none of the macro files it is made from.
    """
    if (prebuilt := resource(PREBUILT)).is_file():
        return prebuilt.read_bytes()
    # These load the solvers, which the doctor must be able to start without.
    from fieldplan_excel.excel.xlam.project import fill_project, renamed
    from fieldplan_excel.excel.xlam.ribbon import ribbon

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlam")
        shutil.copyfile(str(metadata.distribution("xlwings").locate_file(_TEMPLATE)), draft)
        fill_project(draft)
        with zipfile.ZipFile(draft) as archive:
            parts = {name: archive.read(name) for name in archive.namelist() if name != _OLD_RIBBON}
    parts[_RIBBON] = ElementTree.tostring(ribbon(), encoding="utf-8", xml_declaration=True)
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(_OLD_RIBBON.encode(), _RIBBON.encode())
    parts["xl/vbaProject.bin"] = renamed(parts["xl/vbaProject.bin"])
    parts["docProps/core.xml"] = _PROPERTIES.encode()
    # The template remembers the folder in which its author saved it.
    parts["xl/workbook.xml"] = re.sub(
        rb"<mc:AlternateContent.*?</mc:AlternateContent>", b"", parts["xl/workbook.xml"]
    )
    return _packed(parts)


def _packed(parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(parts):
            archive.writestr(zipfile.ZipInfo(name), parts[name], zipfile.ZIP_DEFLATED)
    return packed.getvalue()
