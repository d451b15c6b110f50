"""The ribbon's XML, with an item in the New menu for each study."""

from xml.etree import ElementTree

from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.unit_systems import UNITS
from fieldplan_excel.studies import all_studies

_NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"


def ribbon() -> ElementTree.Element:
    """The finished ribbon. Its tags carry no namespace: the root declares it as the default."""
    root = ElementTree.parse(resource("addin/ribbon/customUI14.xml")).getroot()
    for element in root.iter():
        element.tag = element.tag.removeprefix(f"{{{_NAMESPACE}}}")
    root.set("xmlns", _NAMESPACE)
    (menu,) = root.findall(".//menu[@id='fieldplanNew']")
    for study in all_studies().values():
        item = {
            "id": f"fieldplanNew_{study.name}",
            "tag": f"new:{study.name}",
            "label": study.title.replace("&", "&&"),
            "description": study.question,
            "imageMso": "TableInsert",
            "onAction": "FieldplanPress",
            "screentip": f"New {study.name} workbook",
            "supertip": study.question,
        }
        ElementTree.SubElement(menu, "button", item)
        if UNITS in study.settings:
            metric = {
                "id": f"{item['id']}_metric",
                "tag": f"{item['tag']}:metric",
                "label": f"{item['label']} (metric)",
                "description": "The same, in Sm³ and bar.",
            }
            ElementTree.SubElement(menu, "button", item | metric)
    return root
