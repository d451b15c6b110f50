"""Factors are from the SPE metric standard: 1 bbl = 0.1589873 m³, 1 psi = 6.894757 kPa, 1 ft³ = 0.02831685 m³."""

import math

import openpyxl
import pytest

from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.inputs.units import UnitError, parse_unit
from fieldplan_excel.pipeline import prepare, prepare_file
from tests.support.books import example_sheets, fieldplan, in_memory, run_json, write_book

BBL, PSI, MSCF = 0.1589873, 0.06894757, 28.31685


def size(text):
    unit = parse_unit(text)
    return unit.top.amount / math.prod(term.amount for term in unit.per)


SPELLINGS = {
    1e3: "kUSD|k$|$k|$000|$'000|000 USD|in thousands of USD|thousand EUR|k€|тыс. руб.|kt|10³ t|e3m3|1000 m3|x1000",
    1e4: "万元|万吨|10⁴ t|10^4 t",
    1e6: "MM$|$MM|US$ million|MMUSD|mln EUR|Mt|MSm³|MSm3|million tonnes|10^6 m^3|млн т",
    BBL: "bbl|STB|barrels|bopd|BWPD|bpd|b/d|stb/d|STB/day|bbl per day|stbd",
    1e3 * BBL: "Mstb|MSTB|Mbbl|kbbl|mbopd|kbd|kb/d|thousand barrels",
    1e6 * BBL: "MMstb|MMbbl|mmbo|million bbl",
    MSCF: "Mscf|mcf|Mscfd|MCF/D",
    1e3 * MSCF: "MMscf|MMscfd|mmcf/d",
    BBL / PSI: "stb/d/psi|bbl/(d·psi)|STB/day-psi|bpd/psi",
    1: "Sm3/d/bar|m³/(day*bar)|m3 d-1|м3/сут|t/well|元/吨|tpd|per t",
    0.1: "m3/d/MPa",
    24: "m3/h",
    1 / 365: "t/a|t per year|tpa",
    1e-3: "USD/1000 m3|$/10^3m3",
}


@pytest.mark.parametrize(("expected", "spellings"), SPELLINGS.items())
def test_spellings(expected, spellings):
    sizes = {text: parse_unit(text) and size(text) for text in spellings.split("|")}
    assert sizes == dict.fromkeys(sizes, pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("text", ["M$", "$M", "MUSD", "M€", "Mm3", "MT", "M", "mb/d", "M$/well"])
def test_two_readings(text):
    with pytest.raises(UnitError, match=r"thousand|metric tonnes"):
        parse_unit(text)


def restated(sheets, sheet, name, label, factor=1.0, offset=0.0):
    """The sheets with one column or setting relabelled, and its figures changed to match."""
    rows = [list(row) for row in sheets[sheet]]
    if sheet == "Settings":
        (row,) = (row for row in rows if row[0] == name)
        row[:2] = f"{name} {label}", row[1] * factor
    else:
        at = rows[0].index(name)
        rows[0][at] = f"{name} {label}"
        for row in rows[1:]:
            row[at] = None if row[at] is None else row[at] * factor + offset
    return sheets | {sheet: rows}


def figures(prepared):
    data = prepared.inputs.as_read()
    numbers = [v for name, v in data.settings.items() if type(v) in (int, float) and name != "Oil density"]
    rows = (row for table in data.tables.values() for row in table.rows)
    return numbers + [value for row in rows for value in row if type(value) in (int, float)]


def read(sheets, **overrides):
    return prepare(in_memory(sheets), {name.replace("_", " "): value for name, value in overrides.items()})


def refusal(sheets):
    with pytest.raises(BookError) as caught:
        read(sheets)
    return str(caught.value)


def example(study, **settings):
    small = {"Built-in realizations": 1, "Representatives": 1} if study == "waterflood" else {}
    return example_sheets(study, **small, **settings)


@pytest.mark.parametrize(
    ("study", "sheet", "name", "label", "factor"),
    [
        ("wells", "Curves", "Cumulative oil", "(Mstb)", 1e-3),
        ("wells", "Curves", "Cumulative oil", "[MSm³]", BBL / 1e6),
        ("wells", "Curves", "Pressure", "(kPa)", PSI * 100),
        ("wells", "Curves", "Pressure", "(bar at 2,500 m)", PSI),
        ("wells", "Curves", "GOR", "(v/v)", MSCF / BBL),
        ("wells", "Wells", "Well cost", "(k$, J. Smith)", 1e-3),
        ("wells", "Curves", "GOR", "(scf/stb)", 1e3),
        ("wells", "Curves", "GOR", "(Sm3/Sm3)", MSCF / BBL),
        ("wells", "Curves", "Water cut", "(%)", 100),
        ("wells", "Wells", "Productivity index", "(m3/d/bar)", BBL / PSI),
        ("wells", "Wells", "Max oil rate", "(t/d)", BBL * 0.85),
        ("wells", "Wells", "Well cost", "(MM$, 2024 prices)", 1e-6),
        ("wells", "Prices", "Gas price", "(USD/1000 m3)", 1e3 / MSCF),
        ("wells", "Settings", "Separator capacity", "(m3/h)", BBL / 24),
        ("wells", "Settings", "Separator capacity", "kbpd", 1e-3),
        ("wells", "Settings", "Discount rate", "(% per year)", 100),
        ("annual", "Treatments", "Well cost", "(万元)", 1e-4),
        ("annual", "Treatments", "Well cost", "(thousands)", 1e-3),
        ("annual", "Treatments", "Effect low", "(bbl/well)", 1 / (BBL * 0.85)),
        ("annual", "Treatments", "Effect high", "(t/d/well)", 1 / 365),
        ("annual", "Settings", "Production target", "(Mt)", 1e-6),
        ("multiyear", "Years", "Production target", "(kt/year)", 1e-3),
        ("multiyear", "After-effect", "Ratio", "(%)", 100),
        ("multiyear", "After-effect", "Age", "(months)", 12),
        ("waterflood", "Settings", "Oil price", "($/bbl)", BBL),
        ("waterflood", "Settings", "Oil price", "(USD/t)", 1 / 0.85),
        ("waterflood", "Settings", "Max rate", "(bwpd)", 1 / BBL),
    ],
)
def test_a_stated_unit_gives_the_figures_of_the_bare_workbook(study, sheet, name, label, factor):
    named = {"wells": {"Units": "field"}, "waterflood": {}}.get(study, {"Oil unit": "t"})
    sheets = example(study, Oil_density=0.85, **named)
    prepared = read(restated(sheets, sheet, name, label, factor))
    assert figures(prepared) == pytest.approx(figures(read(sheets)), rel=1e-6)
    assert prepared.warnings == read(sheets).warnings
    assert [one.name for one in prepared.inputs.converter.conversions] == [name]


def test_gauge_pressure_is_made_absolute():
    sheets = example("wells")
    gauge = read(restated(sheets, "Curves", "Pressure", "(psig)", offset=-14.696))
    assert figures(gauge) == pytest.approx(figures(read(sheets)), rel=1e-6)


def test_a_row_of_units_and_a_unit_column_are_read():
    sheets = example("wells", Units="field")
    header, *rows = sheets["Curves"]
    typed = sheets | {"Curves": [header, [None, "Mstb", "psi", "%", "-"]]}
    typed["Curves"] += [[well, oil / 1e3, pressure, cut * 100, gor] for well, oil, pressure, cut, gor in rows]
    typed["Settings"] = [["Setting", "Value", "Unit"]] + [
        [name, value / 1e3, "Mbbl/d"] if name == "Separator capacity" else [name, value]
        for name, value in sheets["Settings"][1:]
    ]
    assert figures(read(typed)) == pytest.approx(figures(read(sheets)))
    assert read(typed, Separator_capacity="9").inputs.settings["Separator capacity"] == 9000
    assert read(typed, **{"Separator capacity (stb/d)": "9"}).inputs.settings["Separator capacity"] == 9
    typed["Curves"][0] = ["Well", "Cumulative oil (Sm3)", *header[2:]]
    assert "Curves!B2. Expected one unit" in refusal(typed)


def test_a_cell_formatted_as_a_percentage_is_not_divided_again(tmp_path):
    path = write_book(tmp_path / "b.xlsx", restated(example("wells"), "Curves", "Water cut", "(%)"))
    book = openpyxl.load_workbook(path)
    for cell in book["Curves"]["D"][1:]:
        cell.number_format = "0%"
    book.save(path)
    assert figures(prepare_file(path)) == figures(read(example("wells")))
    warning = read(restated(example("annual"), "Settings", "Confidence", "(%)")).warnings[0]
    assert "0.9 is read as 0.9%" in warning


def test_units_that_all_agree_are_kept():
    sheets = example("annual", Currency=None)
    for name, label in {"Oil cost": "(kEUR/bbl)", "Well cost": "(k€)"}.items():
        sheets = restated(sheets, "Treatments", name, label)
    prepared = read(sheets)
    assert (prepared.inputs.units.money, prepared.inputs.units.oil) == ("kEUR", "bbl")
    assert figures(prepared) == figures(read(example("annual")))
    assert prepared.warnings == ()


def test_units_that_differ_go_to_the_setting_or_the_unscaled_unit():
    sheets = restated(example("annual", Currency=None), "Treatments", "Well cost", "(kUSD)", 1e-3)
    assert "read in USD, though Treatments!E1 is in kUSD: Oil cost" in read(sheets).warnings[0]
    sheets = restated(sheets, "Treatments", "Oil cost", "($/t)")
    assert read(sheets).inputs["Treatments"][0]["Well cost"] == 187_700
    assert read(sheets, Currency="MMUSD").inputs["Treatments"][0]["Well cost"] == 0.1877


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        (
            "annual",
            {"Effect low": "(bbl)", "Effect high": "(t)"},
            ["Treatments!F1", "Treatments!G1", "Oil density"],
        ),
        (
            "annual",
            {"Oil cost": "(EUR/t)", "Well cost": "(USD)"},
            ["Treatments!D1", "Treatments!E1", "exchange"],
        ),
        ("annual", {"Well cost": "(M$)"}, ["Treatments!E1", "thousand", "million"]),
        ("annual", {"Oil cost": "(USD/t)", "Well cost": "(TUSD)"}, ["Treatments!E1", "scale"]),
        ("annual", {"Well cost": "(USD/day)"}, ["Treatments!E1", "USD/day"]),
        ("annual", {"Effect low": "(%)"}, ["Treatments!F1", "percentage"]),
        ("wells", {"Max oil rate": "(t/d)"}, ["Wells!C1", "Oil density"]),
        ("wells", {"Max oil rate": "(psi)"}, ["Wells!C1", "bbl/day"]),
    ],
)
def test_refusals(study, changes, words):
    sheets = example(study, Currency=None)
    for name, label in changes.items():
        sheets = restated(sheets, "Treatments" if study == "annual" else "Wells", name, label)
    message = refusal(sheets)
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("label", "warns"),
    [
        ("(estimate)", False),
        ("(from the 2023 study)", False),
        ("(P50)", False),
        ("(sacks)", True),
        ("(TUSD)", True),
    ],
)
def test_an_unknown_bracket_warns_unless_it_is_a_remark(label, warns):
    warnings = read(restated(example("annual"), "Treatments", "Well cost", label)).warnings
    assert [warning.split(":")[0] for warning in warnings] == ["Treatments!E1"] * warns


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("", 850),
        ("", 0.85),
        ("(g/cm3)", 0.85),
        ("(bbl/t)", 7.39978),
        ("(°API)", 34.807),
        ("(lb/ft3)", 53.0638),
    ],
)
def test_oil_density(name, value):
    sheets = example("annual")
    sheets["Settings"].append([f"Oil density {name}", value])
    assert read(sheets).inputs.settings["Oil density"] == pytest.approx(850, rel=1e-5)


@pytest.mark.parametrize("folder", ["tests/released/format-1", "workbook_templates"])
@pytest.mark.parametrize("study", ["annual", "multiyear", "wells"])
@pytest.mark.parametrize(("oil", "money"), [("bbl", "EUR"), ("kt", "M$"), ("10^4 sacks", "Zorkmids")])
def test_the_settings_overrule_a_templates_own_headers(folder, study, oil, money):
    path = resource("workbook_templates").parent / folder / f"{study}.xlsx"
    prepared = prepare_file(path, {"Currency": money} | ({} if study == "wells" else {"Oil unit": oil}))
    assert figures(prepared) == figures(prepare_file(path))
    assert (prepared.inputs.units.money, prepared.warnings) == (money, prepare_file(path).warnings)


def test_a_bare_header_among_metric_ones_warns_until_units_is_set():
    sheets = restated(example("wells"), "Curves", "Cumulative oil", "(Sm3)", BBL)
    assert any(
        "read in stb, Mscf and psi" in warning and "Pressure" in warning for warning in read(sheets).warnings
    )
    assert read(sheets, Units="field").warnings == ()


def test_the_metric_template_gives_the_field_templates_plan_in_metric(tmp_path):
    results = {}
    for system in ("field", "metric"):
        assert fieldplan("new", "wells", tmp_path / f"{system}.xlsx", "--units", system).exit_code == 0
        results[system] = run_json(tmp_path / f"{system}.xlsx", tmp_path / "out.xlsx", "--set", "Method=npv")
    field, metric = (results[system]["plans"][0]["objectives"] for system in ("field", "metric"))
    assert metric == pytest.approx({"npv": field["npv"], "oil": field["oil"] * BBL}, rel=1e-4)
    assert (results["metric"]["units"]["oil"], results["metric"]["units"]["converted"]) == ("Sm³", [])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    pages = book.worksheets[: book.sheetnames.index("About this run")]
    texts = {cell for sheet in pages for row in sheet.values for cell in row if isinstance(cell, str)}
    assert [text for text in texts if "Mscf" in text or "psi" in text or "stb/" in text] == []


def test_results_say_what_was_converted_and_run_again_as_they_stand(tmp_path):
    sheets = restated(example("annual", Front_points=3), "Treatments", "Well cost", "(10^4 yuan)", 1e-4)
    first = run_json(write_book(tmp_path / "b.xlsx", sheets), tmp_path / "out.xlsx")
    (converted,) = first["units"]["converted"]
    assert (converted["cell"], converted["used"], converted["factor"]) == ("Treatments!E1", "yuan/well", 1e4)
    summary = openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"]
    assert any("10^4 yuan to yuan/well" in str(cell) for row in summary.values for cell in row)
    again = run_json(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert (again["plans"], again["units"]["converted"]) == (first["plans"], [])
