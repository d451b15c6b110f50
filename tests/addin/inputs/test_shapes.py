"""Each kind of habit, in other words, languages and studies than those of the typed workbooks."""

import datetime as dt
import random
import statistics
import zipfile

import pytest
import xlsxwriter

from fieldplan_excel.inputs.cells import Book, Percentage
from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.inputs.file import read_file
from fieldplan_excel.pipeline import prepare, prepare_file, solve
from fieldplan_excel.studies import all_studies
from fieldplan_excel.studies.templates import build_template
from tests.support.books import example_sheets, in_memory, write_book
from tests.support.full_books import full_sheets

WELLS = [["Well", "Productivity index", "Max oil rate", "Well cost"], ["North", 3.5, 2400, 9e6]]
WELLS += [["Crest", 2.25, 1750, 7.5e6], ["Flank", 1.8, 1300, 12e6]]
PLANS = [["Plan", "NPV", "Capex", "Recovery"], ["Tie-back", 310, 420, 0.24], ["Platform", 520, 640, 0.27]]
PLANS += [["FPSO", 400, 610, 0.41], ["Phased", 270, 330, 0.33]]


def ranking(**changes):
    criteria = [
        ["Criterion", "Direction", "Weight"],
        ["NPV", "max", 6],
        ["Capex", "min", 3],
        ["Recovery", "max", 1],
    ]
    sheets = {
        "Settings": [["Setting", "Value"], ["Study", "ranking"]],
        "Criteria": criteria,
        "Alternatives": PLANS,
    }
    return sheets | changes


def wells(rows=WELLS):
    curves = [[name, oil, 3000, 0.1, 0.5] for name, *_ in WELLS[1:] for oil in (0, 1e6)]
    header = ["Well", "Cumulative oil", "Pressure", "Water cut", "GOR"]
    sheets = example_sheets("wells")
    settings = [row for row in sheets["Settings"] if row[0] != "Wells to select"]
    return {"Settings": settings, "Wells": rows, "Curves": [header, *curves], "Prices": sheets["Prices"]}


def read(sheets):
    prepared = prepare(in_memory(sheets))
    return {
        name: [row.values for row in rows] for name, rows in prepared.inputs.tables.items()
    }, prepared.warnings


def refusal(sheets):
    with pytest.raises(BookError) as error:
        read(sheets)
    return str(error.value)


def summary(label, rows, statistic):
    return [label, *map(statistic, list(zip(*rows, strict=True))[1:])]


def across(rows):
    return [list(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("statistic", [sum, statistics.mean, max, lambda c: round(statistics.mean(c), 2)])
@pytest.mark.parametrize("label", ["Yhteensä", "รวม", "Whole field", None])
@pytest.mark.parametrize("top", [False, True])
def test_a_summary_row_is_known_by_its_arithmetic(statistic, label, top):
    if statistic is max and label is None:
        label = "Ylin"
    row = summary(label, WELLS[1:], statistic)
    tables, warnings = read(wells([WELLS[0], row, *WELLS[1:]] if top else [*WELLS, row]))
    assert tables == read(wells())[0]
    assert len(warnings) == 1 and warnings[0].startswith(f"Wells!A{2 if top else 5}: this row is taken for")


def test_a_block_of_statistics_is_left_out():
    block = [
        summary(*pair[:1], PLANS[1:], pair[1])
        for pair in [
            ("Keskiarvo", statistics.mean),
            ("Pienin", min),
            ("Hajonta", statistics.stdev),
            ("Kaikki", sum),
        ]
    ]
    assert read(ranking(Alternatives=PLANS + block))[0] == read(ranking())[0]


@pytest.mark.parametrize("statistic", [sum, statistics.mean])
@pytest.mark.parametrize("year_typed", [True, False])
def test_subtotals_and_their_grand_total_are_left_out(statistic, year_typed):
    sheets = example_sheets("multiyear")
    header, *rows = sheets["Treatments"]

    def closing(year, group):
        columns = list(zip(*group, strict=True))[2:]
        return [year, "Välisumma", *(statistic(v) if (v := [x for x in c if x]) else None for c in columns)]

    typed = [header]
    for year in dict.fromkeys(row[0] for row in rows):
        group = [row for row in rows if row[0] == year]
        typed += [*group, closing(year if year_typed else None, group)]
    assert read(sheets | {"Treatments": [*typed, closing(None, rows)]})[0] == read(sheets)[0]


def test_real_rows_that_happen_to_add_up_are_data():
    series = [PLANS[0], *([f"Case {n}", 100 * n, 250 * n, 0.11 * n] for n in (1, 2, 3))]
    midway = [*PLANS[:3], ["Hybrid", 415, 530, 0.255]]
    dominant = [*PLANS, ["Best", 600, 300, 0.5]]
    for plans in (series, midway, dominant):
        tables, warnings = read(ranking(Alternatives=plans))
        assert len(tables["Alternatives"]) == len(plans) - 1 and not warnings
    base_last = [["Scenario", "Probability", "Price factor", "Productivity factor"], ["Low", 0.25, 0.8, 0.9]]
    base_last += [["High", 0.25, 1.2, 1.1], ["Base", 0.5, 1, 1]]
    assert read(wells() | {"Scenarios": base_last})[1] == ()


def test_a_scenario_named_mean_is_data_and_a_rounded_average_is_not():
    scenarios = [["Scenario", "Probability", "Price factor", "Productivity factor"], ["Low", 0.25, 0.8, 0.9]]
    assert read(wells() | {"Scenarios": [*scenarios, ["High", 0.25, 1.2, 1.1], ["Mean", 0.5, 1, 1]]})[1] == ()
    sheets = example_sheets("ranking")
    row = summary("Keskiarvo", sheets["Alternatives"][1:], lambda column: round(statistics.mean(column), 2))
    assert read(sheets | {"Alternatives": [*sheets["Alternatives"], row]})[0] == read(sheets)[0]


def test_rows_of_weights_and_directions_are_not_plans():
    tables, (warning,) = read(ranking(Alternatives=[*PLANS, ["Paino", 0.5, 0.3, 0.2]]))
    assert tables == read(ranking())[0] and "weights, which belong on Criteria" in warning
    directions = [PLANS[0], [None, "max", "max", "max"], *PLANS[1:]]
    assert refusal(ranking(Alternatives=directions)).startswith(
        "Alternatives!C2: Criteria gives Capex the other"
    )


def test_a_column_of_means_among_price_scenarios_is_named():
    prices = [[2027 + n, 50 + n, 61, 90 - 4 * n, 67 - n] for n in range(10)]
    sheets = full_sheets("waterflood") | {"Prices": [["Year", "A", "B", "C", "Moyenne"], *prices]}
    assert any(warning.startswith('Prices!E1: "Moyenne" is the mean') for warning in read(sheets)[1])


def test_random_tables_of_round_figures_lose_no_row():
    rng = random.Random(1)
    for _ in range(200):
        draw = rng.choice(
            [lambda: rng.randint(1, 5), lambda: 50 * rng.randint(1, 20), lambda: rng.randint(10, 99)]
        )
        plans = [
            [name, draw(), draw(), draw()]
            for name in ["Oak", "Elm", "Ash", "Fir", "Yew", "Box"][: rng.randint(2, 6)]
        ]
        assert len(read(ranking(Alternatives=[PLANS[0], *plans]))[0]["Alternatives"]) == len(plans), plans


@pytest.mark.parametrize(
    "below",
    [
        [["Источник: отчёт за 2026 год"]],
        [[], ["注"]],
        [[], ["Prepared by", "the asset team"]],
        [[], ["Exchange rate", 7.2], ["Inflation", 0.03]],
        [[], ["Rigs"], ["Rig", "Days", "Day rate", "Crew"], ["Rig A", 300, 21000, 40]],
    ],
)
def test_what_stands_under_a_table_is_named_and_not_read(below):
    tables, (warning,) = read(wells(WELLS + below))
    assert tables == read(wells())[0] and warning.startswith(f"Wells!A{5 + (not below[0])}: ")


def test_a_half_typed_row_is_still_a_fault():
    assert refusal(ranking(Alternatives=[*PLANS, ["Subsea"]])).startswith("Alternatives!B6: ")


@pytest.mark.parametrize(
    ("study", "sheet", "name", "typed"),
    [
        ("wells", "Wells", "Productivity index", "PI"),
        ("wells", "Wells", "Max oil rate", "Oil rate, maximum"),
        ("wells", "Curves", "Cumulative oil", "Np (stb)"),
        ("wells", "Curves", "Water cut", "WCT"),
        ("annual", "Treatments", "Effect low", "Effect min"),
        ("annual", "Treatments", "Reserves high", "Max EUR"),
        ("multiyear", "Treatments", "Oil cost", "OPEX"),
        ("ranking", "Alternatives", "Plan", "Option"),
    ],
)
def test_a_usual_name_is_read_and_said_so(study, sheet, name, typed):
    sheets = example_sheets(study)
    clean = read(sheets)[0]
    sheets[sheet][0][sheets[sheet][0].index(name)] = typed
    tables, (warning,) = read(sheets)
    assert tables == clean and f'"{typed}" is read as {name}' in warning


def test_every_unread_column_is_named_in_one_warning():
    sheets = wells([[*WELLS[0], "Skin", "Empty"], *([*row, 2, None, "x"] for row in WELLS[1:])])
    sheets["Settings"] = [
        [*sheets["Settings"][0], "Last year"],
        *([*row, 1] for row in sheets["Settings"][1:]),
    ]
    assert read(sheets)[1] == (
        'Settings!C1: these columns are not read: "Last year" (Settings!C1), "Skin" (Wells!E1) and one with no '
        "header (Wells!G1).",
    )


@pytest.mark.parametrize("study", all_studies())
def test_a_template_has_no_warning(study, tmp_path):
    (tmp_path / "new.xlsx").write_bytes(build_template(all_studies()[study]))
    assert prepare_file(tmp_path / "new.xlsx").warnings == ()


@pytest.mark.parametrize("study", all_studies())
def test_every_table_may_run_across(study):
    sheets = full_sheets(study)
    turned = {name: rows if name == "History" else across(rows) for name, rows in sheets.items()}
    assert read(turned)[0] == read(sheets)[0]


def test_a_fault_in_a_transposed_table_names_its_own_cell():
    assert refusal(wells(across([*WELLS[:2], ["Crest", 2.25, "lots", 1], WELLS[3]]))).startswith("Wells!C3: ")


@pytest.mark.parametrize("corner", [None, "Criterion"])
def test_plans_against_criteria_need_no_corner(corner):
    grid = [[corner, *PLANS[0][1:]], *PLANS[1:]]
    assert read(ranking(Alternatives=across(grid))) == read(ranking(Alternatives=grid)) == read(ranking())


def test_a_header_may_take_two_rows():
    split = [["Well", "Productivity", "Max oil", "Well"], [None, "index", "rate", "cost"], *WELLS[1:]]
    assert read(wells(split)) == read(wells())
    grouped = [["Plan", "Money", None, "Rock"], [None, "NPV", "Capex", "Recovery"], *PLANS[1:]]
    assert read(ranking(Alternatives=grouped)) == read(ranking())


@pytest.mark.parametrize(
    "matrix",
    [
        [["NPV", 1, 2, 6], ["Capex", None, 1, 3], ["Recovery", None, None, 1]],
        [["NPV", 1], ["Capex", "1/2", 1], ["Recovery", "1/6", "1/3", 1]],
        [["Capex", 0.5, 1, 3], ["NPV", 1, 2, 6], ["Recovery", 0.17, 0.33, 1]],
    ],
)
def test_judgements_may_be_a_matrix(matrix):
    criteria = [row[:2] for row in ranking()["Criteria"]]
    sheets = ranking(
        Criteria=criteria, Judgements=[["Pairwise"], [None, "NPV", "Capex", "Recovery"], *matrix]
    )
    result = solve(prepare(in_memory(sheets))).as_json()
    assert result["weights"] == pytest.approx({"NPV": 0.6, "Capex": 0.3, "Recovery": 0.1})
    assert not result["warnings"]


def test_a_matrix_that_contradicts_itself_is_refused():
    matrix = [[None, "NPV", "Capex"], ["NPV", 1, 3], ["Capex", 3, 1]]
    assert "Judgements!B3: 3 in this matrix contradicts the 3 in C2" in refusal(ranking(Judgements=matrix))


@pytest.mark.parametrize(
    "spell",
    [
        lambda year: dt.datetime(year, 12, 31),
        lambda year: dt.datetime(year, 7, 1),
        lambda year: dt.datetime(1899, 12, 30) + dt.timedelta(year),
        "FY{}".format,
        "{}年".format,
    ],
)
def test_a_year_may_be_a_date(spell):
    sheets = wells()
    header, *rows = sheets["Prices"]
    sheets["Prices"] = [header, *([spell(2030 + n), *row[1:]] for n, row in enumerate(rows))]
    assert [row["Year"] for row in read(sheets)[0]["Prices"]] == list(range(2030, 2030 + len(rows)))


def test_hidden_rows_and_columns_are_read_with_a_warning(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, rows in wells().items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet = book.get_worksheet_by_name("Wells")
        for row in (1, 3, 9):
            sheet.set_row(row, options={"hidden": True})
        sheet.set_column(3, 3, options={"hidden": True})
    handed_to_worker = Book.from_json(read_file(tmp_path / "book.xlsx", bool).to_json())
    rows, column = prepare(handed_to_worker).warnings
    assert rows.startswith("Wells!A2: rows 2 and 4 are hidden") and column.startswith("Wells!D1: hidden")


def test_number_formats_of_any_locale_are_told_apart(tmp_path):
    formats = [31, 57, 'yyyy"年"m"月"', "[$-419]d mmmm", '0.0 "days"', "[Red]0.00", "0.0%", '0"%"']
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        for row, format in enumerate(formats):
            sheet.write_number(row, 0, 366, book.add_format({"num_format": format}))
    cells = list(read_file(tmp_path / "book.xlsx", bool).sheets[0].cells.values())
    assert cells[:4] == [dt.datetime(1905, 1, 1)] * 4
    assert list(map(type, cells[4:])) == [float, float, Percentage, float]


def test_a_writer_may_prefix_its_tags_and_leave_out_addresses(tmp_path):
    sheet = (
        '<x:worksheet xmlns:x="urn:any"><x:sheetData><x:row><x:c t="inlineStr"><x:is><x:r><x:t>井</x:t></x:r>'
        '<x:rPh><x:t>イ</x:t></x:rPh></x:is></x:c><x:c/><x:c t="d"><x:v>2027-03-01</x:v></x:c></x:row>'
        "<x:row><x:c><x:v>2.5</x:v></x:c></x:row></x:sheetData></x:worksheet>"
    )
    with (
        zipfile.ZipFile(write_book(tmp_path / "plain.xlsx", {"Data": [[1]]})) as source,
        zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    cells = read_file(tmp_path / "odd.xlsx", bool).sheets[0].cells
    assert cells == {(1, 1): "井", (1, 3): dt.datetime(2027, 3, 1), (2, 1): 2.5}


@pytest.mark.parametrize(
    ("typed", "judged"),
    [([None, 0.6, 0.3, 0.1], []), ([90, 2, 1, 10], []), ([None, 2, 1, None], [["Money", "Recovery", 9]])],
)
def test_weights_may_be_overall_or_within_groups_or_mixed_with_judgements(typed, judged):
    tree = [
        ["Money", None, None],
        ["NPV", "Money", "max"],
        ["Capex", "Money", "min"],
        ["Recovery", None, "max"],
    ]
    criteria = [
        ["Criterion", "Parent", "Direction", "Weight"],
        *([*r, w] for r, w in zip(tree, typed, strict=True)),
    ]
    prepared = prepare(
        in_memory(ranking(Criteria=criteria, Judgements=[["First", "Second", "Ratio"], *judged]))
    )
    assert solve(prepared).as_json()["weights"] == pytest.approx({"NPV": 0.6, "Capex": 0.3, "Recovery": 0.1})
    assert not prepared.warnings


def test_a_missing_weight_is_a_fault_and_a_planning_study_takes_weights():
    sheets = ranking()
    sheets["Criteria"][2][2] = None
    assert refusal(sheets).startswith("Criteria!C3: Weight is blank")
    criteria = [["Criterion", "Direction", "Weight"], ["Cost", "min", 1], ["Reserves", "max", 0]]
    result = solve(
        prepare(in_memory(example_sheets("annual", Front_points=5) | {"Criteria": criteria}))
    ).as_json()
    costs = [plan["objectives"]["cost"] for plan in result["plans"]]
    assert costs[result["selected"]] == min(costs)


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("Démarrage", [2031, 2030, 2029, 2027]),
        ("Start date", [47500, 47100, 46900, 46400]),
        ("Depth", [3012, 3009, 3005, 3001]),
    ],
)
def test_a_criterion_that_topsis_flattens_is_named(name, figures):
    criteria = [["Criterion", "Direction", "Weight"], ["NPV", "max", 1], [name, "min", 2]]
    plans = [["Plan", "NPV", name], *([*row[:2], v] for row, v in zip(PLANS[1:], figures, strict=True))]
    (warning,) = read(ranking(Criteria=criteria, Alternatives=plans))[1]
    assert (
        warning.startswith(f'Alternatives!C2: "{name}" has 67% of the weight')
        and "Phased would win" in warning
    )
