import json

import pytest
from click.testing import CliRunner

from fieldplan_excel.cli import cli
from tests.support.decks import TINY, deck_file
from tests.support.needs import program

DEPLETED = {
    "injectors": "",
    "oil": "PVCDO\n 200 1 3e-4 3 0 /",
    "producers": "WCONPROD\n P OPEN BHP 5* 100 /\n/",
}


def simulate(*arguments):
    return CliRunner().invoke(cli, ["simulate", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("engine", ["builtin", "external"])
def test_json_has_the_totals_in_the_deck_s_units(engine, tmp_path, monkeypatch):
    if engine == "external":
        monkeypatch.setenv("FIELDPLAN_SIMULATOR", program("flow"))
    deck = deck_file(
        tmp_path,
        runspec=TINY["runspec"].replace("METRIC", "FIELD"),
        density="DENSITY\n 50 63 0.06 /",
        injectors="WCONINJE\n I WATER OPEN RATE 10 /\n/",
    )
    result = simulate(deck, "--engine", engine, "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["status"], found["units"]) == (0, "evaluated", "FIELD")
    assert found["days"] == list(range(60, 721, 60))
    assert found["water_injected"] == pytest.approx([10 * day for day in found["days"]], rel=1e-4)
    assert found["oil_produced"][-1] + found["water_produced"][-1] == pytest.approx(7200, rel=2e-3)


def test_the_table_goes_to_standard_output_and_messages_do_not(tmp_path):
    result = simulate(deck_file(tmp_path, grid="ACTNUM\n 0 23*1 /"))
    lines = result.stdout.splitlines()
    assert "Oil produced (m³)" in lines[0]
    assert (len(lines), lines[-1].split()[::3]) == (13, ["720", "36,000.0"])
    assert "on the sequential scheme" in result.stderr and "Warning: " in result.stderr


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"tabdims": "POLYMER"}, "does not model polymer"),
        ({"poro": "PORO\n 999999999*1 /"}, "repeat count"),
    ],
)
def test_a_refusal_is_exit_status_2_with_the_reason(parts, reason, tmp_path):
    result = simulate(deck_file(tmp_path, **parts), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert reason in result.stderr


def test_a_field_driven_by_expansion_runs_on_the_implicit_scheme(tmp_path):
    found = json.loads(simulate(deck_file(tmp_path, **DEPLETED), "--json").stdout)
    # 48,000 m³ of oil expand by 3% and 12,000 m³ of water by 0.1%, as the pressure falls by 100 bar.
    assert (found["scheme"], found["oil_produced"][-1]) == ("implicit", pytest.approx(1435, rel=0.01))


def test_a_missing_simulator_is_exit_status_1(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR", str(tmp_path / "absent"))
    result = simulate(deck_file(tmp_path), "--engine", "external")
    assert result.exit_code == 1
    assert "was not found" in result.stderr
