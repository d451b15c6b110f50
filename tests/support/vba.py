"""Runs the built add-in's own VBA in pyOpenVBA's interpreter, against a stand-in for Excel and the system.

The VBA loses only the word WithEvents. Stood in for: Application and its events, the ribbon, WScript, the file
system object, AppleScriptTask, VBA's file statements, and the two DLL calls.
"""

import importlib
import re
import shlex
import zipfile
from datetime import timedelta
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

from pyopenvba import ExcelFile
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NOTHING,
    HostBridge,
    Interpreter,
    VBACollection,
    VBAObject,
    member,
    method,
    setter,
)
from pyopenvba.interpreter import _ast as syntax
from pyopenvba.interpreter._preprocess import strip_directives
from pyopenvba.interpreter._runtime import UNRESOLVED
from pyopenvba.interpreter._values import error

from fieldplan_excel.excel.xlam import build_addin

YES, NO = 6, 7
_XL_DISABLED = 0


def built_addin(tmp_path_factory):
    """The add-in, built once for a whole test session."""
    path = tmp_path_factory.getbasetemp() / "fieldplan.xlam"
    if not path.exists():
        path.write_bytes(build_addin())
    return path


def modules_of(addin):
    with ExcelFile(addin) as file:
        return {name: file.get_module(name) for name in file.module_names()}


def ribbon_of(addin):
    with zipfile.ZipFile(addin) as archive:
        return ElementTree.fromstring(archive.read("customUI/customUI14.xml"))


def without_events(source):
    """pyOpenVBA cannot parse the word WithEvents. ``Excel.click`` raises the event in its place."""
    return source.replace("Private WithEvents ", "Private ")


def is_class(source):
    return "Attribute VB_Base" in source


class Workbook(VBAObject):
    def __init__(self, book):
        self.book = book

    def _open(self):
        if self.book.closed:
            raise error(-2147221080, "Automation error")
        return self.book

    @member
    def Name(self):
        return self._open().name

    @member
    def Path(self):
        return self._open().folder

    @member
    def FullName(self):
        return f"{self.Path()}/{self.Name()}" if self.Path() else self.Name()


class AddIn(VBAObject):
    is_addin = saved = True

    @member
    def Name(self):
        return "fieldplan.xlam"

    @setter("Saved")
    def _saved(self, value):
        self.saved = value

    @setter("IsAddin")
    def _is_addin(self, value):
        self.is_addin, self.saved = value, False


class Workbooks(VBACollection):
    def __init__(self, application):
        self.application = application

    def vba_items(self):
        return [self.application.wrap(book) for book in self.application.office.open_books]

    @method
    def Add(self, Template):
        return self.application.wrap(self.application.office.add_from(Path(Template)))


class Application(VBAObject):
    def __init__(self, office):
        self.office, self.wrapped, self.addin = office, {}, AddIn()
        self.heeds_escape, self.refuses_help = True, False
        self.status_bar, self.timers, self.described, self.picked = False, [], {}, False

    def wrap(self, book):
        return self.wrapped.setdefault(id(book), Workbook(book))

    @member
    def ActiveWorkbook(self):
        return self.wrap(self.office.front) if self.office.front else NOTHING

    @member
    def Workbooks(self):
        return Workbooks(self)

    @member
    def Hwnd(self):
        return 4242

    @setter("StatusBar")
    def _status_bar(self, value):
        self.status_bar = value

    @setter("ScreenUpdating")
    def _screen_updating(self, value):
        self.office.screen_updating = value

    @setter("EnableCancelKey")
    def _enable_cancel_key(self, value):
        self.heeds_escape = value != _XL_DISABLED

    @method
    def OnTime(self, EarliestTime, Procedure, LatestTime, Schedule):
        if Schedule is MISSING:
            self.timers.append((EarliestTime, Procedure))
        elif (EarliestTime, Procedure) in self.timers:
            self.timers.remove((EarliestTime, Procedure))
        else:
            raise error(1004, "Method 'OnTime' of object '_Application' failed")

    @method
    def MacroOptions(self, Macro, Description, Category, ArgumentDescriptions):
        if self.refuses_help or (self.addin.is_addin and not self.office.front):
            raise error(1004, "Cannot edit a macro on a hidden workbook.")
        self.described[Macro] = (Description, ArgumentDescriptions.elements())

    @method
    def GetOpenFilename(self, Title):
        return self.picked


class Control(VBAObject):
    vba_type_name = "IRibbonControl"

    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


class Scripting(VBAObject):
    """WScript.Shell, Scripting.FileSystemObject and the text stream that it opens."""

    def __init__(self, excel, text=""):
        self.excel, self.text = excel, text

    @method
    def ExpandEnvironmentStrings(self, Src):
        return Src.replace("%USERPROFILE%", str(self.excel.profile)).replace("\\", "/")

    @method
    def Run(self, Command, WindowStyle, WaitOnReturn):
        assert (WindowStyle, WaitOnReturn) == (0, True)
        assert len(Command) < 2048, "the limit of ShellExecute"
        self.excel.command_lines.append(Command)
        return self.excel.start([word.strip('"') for word in shlex.split(Command, posix=False)])

    @method
    def Popup(self, Text, SecondsToWait, Title, Type):
        self.excel.popups.append(Text)
        return self.excel.show_message(Text, Type, Title)

    @method
    def OpenTextFile(self, FileName, IOMode):
        return Scripting(self.excel, _read(FileName.replace("\\", "/")))

    @method
    def ReadLine(self):
        return _first_line(self.text)

    @method
    def Close(self):
        return EMPTY


class Cells(VBAObject):
    """A range given to a worksheet function."""

    vba_type_name = "Range"

    def __init__(self, rows, areas=1):
        self.rows, self.areas = rows, areas

    @member
    def Areas(self):
        return self

    @member
    def Count(self):
        return self.areas

    @member
    def CountLarge(self):
        return len(self.rows) * len(self.rows[0])

    @member
    def Value2(self):
        return self.rows[0][0] if self.CountLarge() == 1 else self.rows


class Server(VBAObject):
    """xlwings' COM server. COM hands it an empty or missing argument as None or as an error code."""

    @method
    def CallUDF(self, script, fname, args):
        passed = [-2147352572 if one is MISSING else None if one is EMPTY else one for one in args.elements()]
        return getattr(importlib.import_module(script), fname)(*passed)


def _read(path):
    try:
        return Path(path).read_text(encoding="cp1252")
    except OSError:
        raise error(53) from None


def _first_line(text):
    if not text:
        raise error(62)
    return text.splitlines()[0]


class Desk:
    """Open workbooks that have a name and a folder, and nothing in them."""

    def __init__(self):
        self.open_books, self.front = [], None

    def open(self, name, folder=""):
        self.front = SimpleNamespace(name=name, folder=str(folder), closed=False)
        self.open_books.append(self.front)
        return self.front

    def add_from(self, template):
        book = self.open(f"{template.stem}1")
        book.template = template
        return book

    def close(self, book):
        self.open_books.remove(book)
        book.closed, self.front = True, None


def run_here(words):
    """Run a ``python -c`` command line's code in this process, which spares starting another."""
    exec(words[words.index("-c") + 1], {})
    return 0


class Excel(Interpreter, HostBridge):
    """Excel with the add-in loaded. ``office`` holds the workbooks; ``start`` runs a command line's words."""

    def __init__(self, addin, office, profile, *, mac=False, start=run_here):
        super().__init__(self)
        self.application, self.profile, self.start = Application(office), profile, start
        self.ribbon, self.command_lines, self.background = ribbon_of(addin), [], []
        self.text, self.dlls, self.popups = "", set(), []
        self._intrinsics = {
            **self._intrinsics,
            "environ": lambda *_: str(profile),
            "strptr": lambda _, arguments, named: arguments[0],
            "freefile": lambda *_: 1,
            "applescripttask": lambda _, arguments, named: self._apple_script_task(*arguments),
        }
        for name, source in modules_of(addin).items():
            compiled = without_events(strip_directives(source, constants={"Mac": mac}))
            self.add_module(compiled, name=name, kind="class" if is_class(source) else "standard")

    # What a user does.

    def press(self, tag, *answers):
        """Press the control with this tag, answering any questions in turn. Returns the messages shown."""
        (control,) = self.ribbon.findall(f".//*[@tag='{tag}']")
        return self._act(control.get("onAction"), [Control(tag)], answers)

    def tick(self, *answers):
        """A second passes: on macOS Python catches up, and then the timer fires. Returns the messages."""
        while self.background:
            self.start(self.background.pop(0))
        if not self.application.timers:
            return []
        ((_, macro),) = self.application.timers
        self.application.timers.clear()
        return self._act(macro.removeprefix("'fieldplan.xlam'!"), [], answers)

    def click(self, seconds_later=0):
        """Select a cell. pyOpenVBA raises no events, so the handler is called here."""
        self.freeze(self.clock() + timedelta(seconds=seconds_later))
        session = self.module("FieldplanEntry").variables["msession"].get()
        assert session.variables["mexcel"].get() is self.application
        handler = session.module.procedure("mExcel_SheetSelectionChange")
        self.call(handler, session.module, [NOTHING, NOTHING], {}, me=session)

    def _act(self, macro, arguments, answers):
        self.answers[:], self.dialogs[:] = answers, []
        self.application.heeds_escape = True
        self.run(macro, arguments)
        return [dialog[1] for dialog in self.dialogs]

    # What VBA sees.

    def global_object(self, name):
        application = self.application
        known = {"application": application, "thisworkbook": application.addin, "xldisabled": _XL_DISABLED}
        return known.get(name, UNRESOLVED)

    def create_com(self, class_name):
        assert class_name in ("WScript.Shell", "Scripting.FileSystemObject")
        return Scripting(self)

    def _apple_script_task(self, script, handler, parameters):
        """Build the shell command from the expression in xlwings' own script, and leave it to run later."""
        source = metadata.distribution("xlwings").locate_file(f"xlwings/{script}").read_text("mac_roman")
        assert f"on {handler}(" in source
        names = re.search(r"set \{(.*?)\} to SplitString", source)[1].split(", ")
        values = dict(zip(names, parameters.split("|"), strict=True))
        expression = re.search(r"set ShellCommand to (.*?)\n\s*try", source, re.DOTALL)[1]
        terms = re.findall(r'"((?:[^"\\]|\\.)*)"|([A-Za-z_]+)', expression)
        line = "".join(values[name] if name else text.replace('\\"', '"') for text, name in terms)
        self.command_lines.append(line)
        self.background.append(shlex.split(line.partition(" > /dev/null")[0]))
        return ""

    def _call_name(self, callee, args, frame, **options):
        """The two DLL calls. ``dlls`` holds the paths at which there is one to load."""
        if callee.name == "LoadLibraryW":
            return int(self.evaluate(args[0].value, frame) in self.dlls)
        if callee.name == "XLPyDLLActivateAuto":
            self.command_lines.append(self.evaluate(args[1].value, frame))
            frame.slot(args[0].value.name).set(Server())
            return 0
        return super()._call_name(callee, args, frame, **options)

    def _execute(self, statement, frame):
        """The file statements of the macOS branch, which pyOpenVBA parses but does not run."""
        if not isinstance(statement, syntax.Unsupported):
            return super()._execute(statement, frame)
        words = statement.text.split()
        if words[0] == "Open":
            self.text = ""
            self.text = _read(frame.slot(words[1]).get())
        elif words[0] == "Line":
            frame.slot(words[-1]).set(_first_line(self.text))
        elif words[0] == "Kill":
            (self.profile / ".fieldplan" / "launch.log").unlink(missing_ok=True)
        else:
            assert words[0] == "Close"
        return None
