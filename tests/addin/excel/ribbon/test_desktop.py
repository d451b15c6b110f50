"""What a company's desktop does to the buttons: workbooks in OneDrive, hangs, noisy libraries and clusters."""

import subprocess
import sys
import time

import pytest

from fieldplan_excel import pipeline
from fieldplan_excel.excel import com
from fieldplan_excel.excel.ribbon import onedrive, wire, worker
from fieldplan_excel.excel.ribbon.processes import ProcessId
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.runs import RunFolder, RunOrigin
from fieldplan_excel.inputs.file import read_file
from tests.support.books import example_sheets, write_book

OWN = "https://example-my.sharepoint.com/personal/planner_example_com/Documents/"
TEAM = "https://example.sharepoint.com/sites/Subsurface/Shared Documents/"


@pytest.fixture
def folder_of(tmp_path, monkeypatch):
    """The folder that a button finds for plan.xlsx at a URL, relative to the user's home."""
    mounts = {
        "OneDrive": {"urlnamespace": "https://d.docs.live.net", "cid": "0a1b2c3d4e5f6071"},
        "OneDrive - Example": {"urlnamespace": OWN},
        "Example/Subsurface - North": {"urlnamespace": TEAM},
        "Example/Renamed": {"urlnamespace": TEAM, "fullremotepath": TEAM.replace(" ", "%20") + "Fields/East"},
    }
    keys = [{"mountpoint": str(tmp_path / name), **values} for name, values in mounts.items()] + [{}]
    monkeypatch.setattr(onedrive, "read_subkeys", lambda key: keys)

    def folder_of(url, *holders):
        for holder in holders:
            (tmp_path / holder).mkdir(parents=True)
            (tmp_path / holder / "plan.xlsx").touch()
        found = Request(tmp_path, "1", "run", "plan.xlsx", url, "", "").folder
        return found and found.relative_to(tmp_path).as_posix()

    return folder_of


@pytest.mark.parametrize(
    ("url", "local"),
    [
        ("https://d.docs.live.net/A1B2C3D4E5F6071/Plans/2027", "OneDrive/Plans/2027"),
        (OWN.rstrip("/"), "OneDrive - Example"),
        (OWN.upper() + "Plans%20%C3%A9t%C3%A9", "OneDrive - Example/Plans été"),
        (OWN + "100%20", "OneDrive - Example/100%20"),
        (TEAM + "Fields/North/Decks", "Example/Subsurface - North/Decks"),
        (TEAM + "Fields/East/Decks", "Example/Renamed/Decks"),
    ],
)
def test_a_synced_workbook_s_url_leads_to_its_folder(folder_of, url, local):
    assert folder_of(url, local) == local


def test_a_like_named_workbook_in_another_folder_is_not_taken_for_it(folder_of):
    others = ("Example/Subsurface - North/Decks", "Example/Renamed/Decks", "OneDrive - Example/Decks")
    assert folder_of(TEAM + "Fields/South/Decks", *others) is None


def test_of_two_possible_folders_neither_is_taken(folder_of):
    assert (
        folder_of(TEAM + "North/A", "Example/Subsurface - North/A", "Example/Subsurface - North/North/A")
        is None
    )


def press(home, action):
    """Start a button's Python whose Help does ``action``. Returns the process, the reply and the log."""
    code = (
        "import os, re, sys, time\n"
        "from fieldplan_excel.excel.ribbon import documents, entry, watchdog\n"
        "entry._PATIENCE = watchdog._GRACE_SECONDS = 1\n"
        f"documents.show_help = lambda request: {action}\n"
        "entry.main(sys.argv[1], '1', 'help', '', '', '', '')"
    )
    done = subprocess.run([sys.executable, "-c", code, home], capture_output=True, timeout=100, check=False)
    reply = home / "replies" / "1.txt"
    fields = wire.from_line(reply.read_text(encoding="ascii")) if reply.exists() else None
    return done, fields, (home / "addin.log").read_text(encoding="utf-8")


def test_a_button_that_hangs_is_ended_with_a_reply_and_its_place_is_logged(tmp_path):
    done, reply, log = press(tmp_path, "time.sleep(1000)")
    assert done.returncode == 0
    assert reply[1] == "warn" and "gave no answer" in reply[3]
    assert "<lambda>" in log


def test_a_hang_that_holds_the_interpreter_is_ended_too(tmp_path):
    done, _, log = press(tmp_path, "re.match('(a+)+b', 'a' * 99)")
    assert done.returncode == 1
    assert "<lambda>" in log


def test_what_a_native_library_writes_to_standard_error_goes_to_the_log(tmp_path):
    done, reply, log = press(tmp_path, "os.write(2, b'a remark')")
    assert (done.stderr, reply, log) == (b"", ["reply"], "a remark")


def test_damaged_com_wrappers_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(com, "_wrappers_folder", lambda: tmp_path / "gen_py")
    (tmp_path / "gen_py").mkdir()
    com.heal_wrappers(ValueError("something else"))
    assert (tmp_path / "gen_py").exists()
    com.heal_wrappers(AttributeError("module 'win32com.gen_py.00020813' has no attribute 'CLSIDToClassMap'"))
    assert not (tmp_path / "gen_py").exists()


@pytest.mark.parametrize(("cores", "workers"), [(2, None), (8, 7)])
def test_a_run_leaves_a_core_free_and_uses_the_user_s_own_cluster(tmp_path, monkeypatch, cores, workers):
    book = read_file(write_book(tmp_path / "plan.xlsx", example_sheets("ranking")), pipeline.is_input_sheet)
    run = RunFolder.create(
        tmp_path, RunOrigin("plan.xlsx", "", 1, time.time(), ProcessId(0, 0)), book.to_json()
    )
    (tmp_path / ".fieldplan").mkdir()
    (tmp_path / ".fieldplan" / "fieldplan.conf").write_text(
        "cluster|tcp://127.0.0.1:8786\n", encoding="ascii"
    )
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    asked, solve = [], pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *given: asked.append(given[3:]) or solve(*given[:3]))
    worker.work(run)
    assert (asked, run.ending.failure) == ([(workers, "tcp://127.0.0.1:8786")], "")
