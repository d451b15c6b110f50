"""From each control, through the built file's own VBA and the command line that it makes, into Python."""

import pkgutil

import pytest
from pyopenvba.interpreter._values import error

from fieldplan_excel.excel.ribbon import entry, wire
from fieldplan_excel.excel.ribbon.config import write_interpreter
from fieldplan_excel.studies import all_studies
from tests.support import vba

ENTRY_POINTS = {
    **{f"new:{name}": "documents.new" for name in all_studies()},
    "check": "checking.check",
    "run": "running.run",
    "cancel": "running.cancel",
    "report": "reporting.report",
    "report-with": "reporting.choose_template",
    "report-template": "reporting.open_template",
    "report-list": "reporting.list_placeholders",
    "bring": "collecting.bring",
    "clear": "clearing.clear",
    "functions": "documents.show_functions",
    "help": "documents.show_help",
}
AWKWARD = "Zoë & Co's 100% plan %TEMP% $(x) `y` |;=油田🛢.xlsx"


@pytest.fixture
def python(monkeypatch):
    """Replaces every action. ``calls`` records them, and ``replies`` may hold what an action does."""

    class Python:
        def __init__(self):
            self.calls, self.replies = [], {}

    python = Python()
    for target in entry.ACTIONS.values():
        name = target.replace(":", ".")
        assert callable(pkgutil.resolve_name(f"fieldplan_excel.excel.ribbon.{target}"))

        def record(request, name=name):
            python.calls.append((name, request))
            python.replies.get(request.action, lambda reply: None)(request.reply)

        monkeypatch.setattr(f"fieldplan_excel.excel.ribbon.{name}", record)
    return python


def press(excel, tag, *answers):
    """Press, and let macOS catch up. Returns every message shown."""
    return excel.press(tag, *answers) + (excel.tick(*answers) if excel.background else [])


def watched(excel, python, profile):
    """Start a run that Python pretends to have begun. Returns a function that writes its status."""
    python.replies["run"] = python.replies["collect"] = lambda reply: reply.watch("abc")
    press(excel, "run")
    status = profile / ".fieldplan" / "runs" / "abc" / "status.txt"
    status.parent.mkdir(parents=True)
    return lambda *fields: status.write_text(wire.to_line(*fields), encoding="ascii")


def collected(excel, python):
    """The workbook's name in each ``collect`` that the next two polls send."""
    python.calls.clear()
    python.replies.pop("collect", None)
    excel.tick(), excel.tick()
    return [
        (request.book_name, request.run_id) for name, request in python.calls if name == "collecting.collect"
    ]


def test_every_control_reaches_its_entry_point(excel, desk, python):
    desk.open("plan.xlsx", "/plans")
    tags = [control.get("tag") for control in excel.ribbon.iterfind(".//*[@onAction]")]
    assert sorted(tag for tag in tags if not tag.endswith(":metric")) == sorted(ENTRY_POINTS)
    for tag in tags:
        assert press(excel, tag) == []
    assert [(name, request.action) for name, request in python.calls] == [
        (ENTRY_POINTS[tag.removesuffix(":metric")], tag) for tag in tags
    ]
    assert (excel.application.timers, excel.application.status_bar) == ([], False)


def test_any_name_arrives_whole_and_no_shell_sees_its_signs(excel, desk, python, profile):
    # Excel holds a character beyond U+FFFF as two halves.
    desk.open(AWKWARD.replace("🛢", "\ud83d\udee2"), "/Plans & more/été")
    python.replies["check"] = lambda reply: reply.say(f"<{AWKWARD}>\n|é")
    (message,) = press(excel, "check")
    request = python.calls[0][1]
    assert (request.book_name, request.book_folder, request.home) == (
        AWKWARD,
        "/Plans & more/été",
        profile / ".fieldplan",
    )
    assert message.encode("utf-16", "surrogatepass").decode("utf-16") == f"<{AWKWARD}>\n|é"
    assert not any(part in excel.command_lines[0] for part in ("ë", "%", "$", "`", "& more", "Co's"))


def test_the_longest_paths_fit_the_command_line(windows, desk, python):
    folder = ("https://example.com/sites/Planning/" + "Shared Documents/Field 7/" * 20)[:340]
    desk.open("Annual plan 2027, second draft for the board meeting.xlsx", folder)
    windows.application.picked = ("C:" + "\\Company templates" * 20)[:213] + ".xlsx"
    python.replies["report-with"] = lambda reply: reply.pick("Choose", "report")
    assert windows.press("report-with") == []
    assert (python.calls[1][1].book_folder, python.calls[1][1].subject) == (
        folder,
        windows.application.picked,
    )


def test_the_escape_key_cannot_halt_a_press_or_a_poll(windows, desk, python, profile):
    desk.open("plan.xlsx")
    watched(windows, python, profile)
    assert not windows.application.heeds_escape
    windows.tick()
    assert not windows.application.heeds_escape


@pytest.mark.parametrize("tag", ["new:ranking", "help", "functions", "report-template"])
def test_documents_open_with_no_workbook_open(excel, desk, tag):
    assert press(excel, tag) == []
    assert desk.front.template.read_bytes().startswith(b"PK")


@pytest.mark.parametrize("tag", ["check", "run", "clear", "report"])
def test_other_buttons_ask_for_a_workbook(excel, tag):
    (message,) = press(excel, tag)
    assert message.startswith("Open a fieldplan workbook first")


@pytest.mark.parametrize(("answer", "sent"), [(vba.YES, ["clear", "clear:confirmed"]), (vba.NO, ["clear"])])
def test_a_question_sends_its_action_only_on_yes(excel, desk, python, answer, sent):
    desk.open("plan.xlsx")
    python.replies["clear"] = lambda reply: reply.ask("Sure?", "clear:confirmed")
    assert press(excel, "clear", answer) == ["Sure?"]
    excel.tick()
    assert [(request.action, request.book_name) for _, request in python.calls] == [
        (s, "plan.xlsx") for s in sent
    ]


@pytest.mark.parametrize(
    ("picked", "subjects"), [(r"C:\Zoë\ours.xlsx", ["", r"C:\Zoë\ours.xlsx"]), (False, [""])]
)
def test_a_picked_file_is_sent_back(excel, desk, python, picked, subjects):
    desk.open("plan.xlsx")
    excel.application.picked = picked
    python.replies["report-with"] = lambda reply: reply.pick("Choose", "report")
    press(excel, "report-with"), excel.tick()
    assert [request.subject for _, request in python.calls] == subjects


def test_the_status_bar_follows_a_run_without_starting_python(excel, desk, python, profile):
    desk.open("plan.xlsx")
    show = watched(excel, python, profile)
    for beat in range(40):
        show(str(beat), f"Zoë: {beat}%")
        assert excel.tick() == []
        assert excel.application.status_bar == f"fieldplan: Zoë: {beat}%"
    assert len(python.calls) == 1
    show("ended", "finished")
    assert collected(excel, python) == [("plan.xlsx", "abc")]
    assert (excel.application.timers, excel.application.status_bar) == ([], False)


def test_a_run_gone_quiet_is_handed_to_python_which_may_hand_it_back(excel, desk, python, profile):
    desk.open("plan.xlsx")
    watched(excel, python, profile)("7", "busy")
    for _ in range(25):
        excel.tick()
    assert [name for name, _ in python.calls] == ["running.run", "collecting.collect"]
    assert excel.application.status_bar == "fieldplan: busy"


def test_the_result_goes_to_the_workbook_that_started_it_whatever_it_is_called_by_then(
    excel, desk, python, profile
):
    book = desk.open("Book1")
    show = watched(excel, python, profile)
    book.name, book.folder = "saved.xlsx", "/plans"
    desk.open("Book1")
    show("ended", "")
    assert collected(excel, python) == [("saved.xlsx", "abc")]


@pytest.mark.parametrize(
    ("folder", "found"), [("/plans", "plan.xlsx"), ("", "")], ids=["saved", "never saved"]
)
def test_only_a_saved_workbook_is_recognised_when_reopened(excel, desk, python, profile, folder, found):
    book = desk.open("plan.xlsx", folder)
    show = watched(excel, python, profile)
    desk.close(book)
    assert excel.tick() == []
    desk.open("plan.xlsx", folder)
    show("ended", "")
    assert collected(excel, python) == [(found, "abc")]


def test_closing_excel_leaves_no_timer(excel, desk, python, profile):
    desk.open("plan.xlsx")
    watched(excel, python, profile)
    press(excel, "help")
    assert len(excel.application.timers) == 1
    excel.run("Auto_Close")
    assert (excel.application.timers, excel.application.status_bar) == ([], False)


@pytest.mark.parametrize("loss", ["dropped tick", "cancelled quit"])
def test_a_lost_timer_starts_again_at_the_next_click_and_the_run_is_collected(
    excel, desk, python, profile, loss
):
    desk.open("plan.xlsx")
    show = watched(excel, python, profile)
    excel.application.timers.clear() if loss == "dropped tick" else excel.run("Auto_Close")
    show("ended", "")
    excel.click(seconds_later=60)
    assert collected(excel, python) == [("plan.xlsx", "abc")]
    assert excel.application.timers == []


@pytest.mark.parametrize("seconds", [0, 60], ids=["on time", "held back"])
def test_clicks_never_leave_two_timers_or_start_one_for_nothing(windows, desk, python, profile, seconds):
    desk.open("plan.xlsx")
    windows.press("help"), windows.click(seconds)
    assert windows.application.timers == []
    watched(windows, python, profile)
    windows.click(seconds), windows.click(seconds), windows.press("help")
    assert len(windows.application.timers) == 1


@pytest.mark.parametrize(
    ("message", "unicode"), [("Run 1 is in plan.xlsx", False), ("Run 1: 油田 Жетыбай", True)]
)
def test_text_beyond_ascii_goes_through_a_unicode_box_and_its_answer_counts(
    windows, python, message, unicode
):
    python.replies["clear"] = lambda reply: reply.ask(message, "clear:confirmed")
    assert windows.press("clear", vba.YES) == [message]
    assert windows.popups == [message] * unicode
    assert python.calls[-1][1].action == "clear:confirmed"


@pytest.mark.parametrize(("flag", "calls"), [("", []), ("yes", ["collecting.recover"])])
def test_start_up_starts_python_only_if_a_run_waits(excel, python, profile, flag, calls):
    (profile / ".fieldplan" / "waiting.txt").write_text(flag, encoding="ascii")
    excel.run("Auto_Open")
    excel.tick(), excel.tick()
    assert [name for name, _ in python.calls] == calls
    assert excel.application.timers == []


def test_an_unforeseen_error_is_logged_and_shown_without_a_traceback(excel, python, profile):
    python.replies["help"] = lambda reply: 1 / 0
    (message,) = press(excel, "help")
    assert "division by zero" in message
    assert "Traceback" not in message
    assert "Traceback" in (profile / ".fieldplan" / "addin.log").read_text(encoding="utf-8")


def denied(words):
    raise error(70)


def missing(words):
    raise error(-2147024894, "The system cannot find the file specified.")


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (denied, "Defender"),
        (missing, "Could not start"),
        (lambda _: 1, "error code 1"),
        (lambda _: 0, "no answer"),
    ],
)
def test_windows_names_why_python_did_not_answer_and_recovers(windows, python, start, cause):
    windows.start = start
    (message,) = windows.press("help")
    assert cause in message
    windows.start = vba.run_here
    assert windows.press("help") == []
    assert len(python.calls) == 1


def test_macos_waits_for_one_request_at_a_time_and_shows_a_failed_launch(addin, desk, profile):
    log = profile / ".fieldplan" / "launch.log"
    write_interpreter(profile / ".fieldplan", "/Users/Zoë O'Hara/my python")
    launched = []
    mac = vba.Excel(addin, desk, profile, mac=True, start=launched.append)
    assert mac.press("help") + mac.tick() == []
    assert launched[0][:3] == ["/Users/Zoë O'Hara/my python", "-E", "-P"]
    assert "still busy" in mac.press("help")[0]
    log.write_text("sh: No such file or directory\n", encoding="ascii")
    assert "No such file" in mac.tick()[0]
    assert mac.press("help") == []
