"""An xlwings engine over headless LibreOffice, with just the members that the add-in uses.

Values come out as xlwings' Windows back end gives them, or, with ``mac`` set, as its macOS one does.
"""

import builtins
import contextlib
import datetime as dt
import importlib
import os
import subprocess
import sys
import time
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import pytest

from fieldplan_excel.live.processes import ProcessId
from tests.support.needs import program

_DATE, _CURRENCY, _LOGICAL = 2 | 4, 8, 1024
_COM_ERRORS = {"#DIV/0!": -2146826281, "#N/A": -2146826246, "#REF!": -2146826265, "#NAME?": -2146826259}


def _uno():
    """Debian's python3-uno, without its lasting hook on every import."""
    path, plain_import = sys.path[:], builtins.__import__
    sys.path.append("/usr/lib/python3/dist-packages")
    try:
        return importlib.import_module("uno")
    except ImportError:
        pytest.skip("needs python3-uno, built for this version of Python")
    finally:
        sys.path[:], builtins.__import__ = path, plain_import


def struct(kind, **fields):
    return _uno().createUnoStruct(kind, **fields)


def _options(**values):
    return tuple(
        struct("com.sun.star.beans.PropertyValue", Name=name, Handle=0, Value=value, State=0)
        for name, value in values.items()
    )


@contextlib.contextmanager
def libreoffice(profile):
    """The desktop of a LibreOffice of our own."""
    context, pipe = _uno().getComponentContext(), f"pipe,name=fieldplan{os.getpid()};urp;"
    command = [
        program("soffice"),
        f"-env:UserInstallation={profile.as_uri()}",
        "--headless",
        f"--accept={pipe}",
    ]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    resolver = context.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", context)
    try:
        for _ in range(600):
            with contextlib.suppress(Exception):
                remote = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            time.sleep(0.2)
        else:
            pytest.fail("LibreOffice did not start")
        yield remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
    finally:
        ProcessId.of(process.pid).kill()
        process.wait()


class Engine:
    name, type = "libreoffice", "desktop"

    def __init__(self, app):
        self.apps = [app]

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        return [[empty_as if value in ("", None) else value for value in row] for row in data]


class App:
    def __init__(self, desktop, mac=False):
        self.desktop, self.mac, self.open_books, self.front = desktop, mac, [], None
        self.engine, self.books, self.pid = Engine(self), Books(self), os.getpid()
        self.screen_updating = self.display_alerts = self.enable_events = True
        self.heeds_formats = False  # Whether dates, currency and TRUE come out as such. It is slow.

    @property
    def calculation(self):
        return (
            "automatic"
            if all(book.doc.isAutomaticCalculationEnabled() for book in self.open_books)
            else "manual"
        )

    def calculate(self):
        for book in self.open_books:
            book.doc.calculateAll()

    def activate(self, steal_focus):
        pass

    def add_from(self, template):
        """VBA's Workbooks.Add(template)."""
        book = self.books.open(str(template))
        book.name, book.folder = f"{template.stem}1", ""
        return book


class Books:
    def __init__(self, app):
        self.app = app

    def __call__(self, name):
        return {book.name: book for book in self.app.open_books}[name]

    @property
    def active(self):
        return self.app.front

    def open(self, fullname, *_):
        path = Path(fullname)
        doc = self.app.desktop.loadComponentFromURL(path.as_uri(), "_blank", 0, _options(Hidden=True))
        self.app.open_books.append(Book(self.app, doc, path))
        self.app.front = self.app.open_books[-1]
        return self.app.front


class Book:
    def __init__(self, app, doc, path):
        self.app, self.doc, self.name, self.folder, self.closed = app, doc, path.name, str(path.parent), False
        self.sheets, self.names = Sheets(self), Names(self)

    def activate(self):
        self.app.front = self

    def save(self, path=None, password=None):
        path = Path(path or Path(self.folder, self.name))
        self.doc.storeAsURL(path.as_uri(), _options(FilterName="Calc MS Excel 2007 XML"))
        self.name, self.folder = path.name, str(path.parent)

    def close(self):
        self.doc.close(True)
        self.closed = True
        self.app.open_books.remove(self)
        if self.app.front is self:
            self.app.front = next(reversed(self.app.open_books), None)


class Sheets:
    def __init__(self, book):
        self.book, self.calc = book, book.doc.Sheets

    def __len__(self):
        return self.calc.getCount()

    def __iter__(self):
        return (Sheet(self.book, name) for name in self.calc.getElementNames())

    def __call__(self, key):
        names = self.calc.getElementNames()
        return Sheet(self.book, names[key - 1 if isinstance(key, int) else names.index(key)])

    @property
    def active(self):
        return Sheet(self.book, self.book.doc.CurrentController.ActiveSheet.Name)


class Sheet:
    def __init__(self, book, name):
        self.book, self._name = book, name

    @cached_property
    def calc(self):
        """Fetched only when needed: each new UNO object costs many calls to LibreOffice."""
        return self.book.sheets.calc.getByName(self._name)

    @property
    def name(self):
        return self._name

    @name.setter
    def name(self, name):
        self.calc.setName(name)
        self._name = name

    visible = property(lambda self: self.calc.IsVisible, lambda self, on: setattr(self.calc, "IsVisible", on))

    @property
    def used_range(self):
        cursor = self.calc.createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return Range(self, cursor)

    def range(self, first, last=None):
        if isinstance(first, str):
            return Range(self, self.calc.getCellRangeByName(first))
        (top, left), (bottom, right) = first, last or first
        return Range(self, self.calc.getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1))

    def activate(self):
        if not self.visible:
            raise RuntimeError("Activate method of Worksheet class failed")
        self.book.doc.CurrentController.setActiveSheet(self.calc)

    def copy(self, before, after):
        after.book.sheets(1)._refuse_if_protected()
        after.book.doc.Sheets.importSheet(self.book.doc, self.name, after.calc.RangeAddress.Sheet + 1)
        after.book.activate()

    def delete(self):
        self._refuse_if_protected()
        self.book.doc.Sheets.removeByName(self.name)

    def _refuse_if_protected(self):
        if self.book.doc.isProtected():
            raise RuntimeError("Workbook is protected and cannot be changed.")


class Range:
    max_cells_per_read = None

    def __init__(self, sheet, calc):
        self.sheet, self.calc, at = sheet, calc, calc.RangeAddress
        self.row, self.column = at.StartRow + 1, at.StartColumn + 1
        self.shape = (at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1)

    @property
    def api(self):
        if not self.sheet.book.app.mac:
            return SimpleNamespace(Value2=self._shaped(self._values()))
        texts = [
            [self._error(r, c) if v is None else str(v) for c, v in enumerate(row)] for r, row in self._data()
        ]
        return SimpleNamespace(
            value2=SimpleNamespace(get=lambda: self._shaped(self._values())),
            string_value=SimpleNamespace(get=lambda: self._shaped(texts)),
        )

    @property
    def raw_value(self):
        rows = self._values()
        if self.sheet.book.app.heeds_formats:
            formats = self.sheet.book.doc.NumberFormats
            for r, row in enumerate(rows):
                kinds = [
                    formats.getByKey(self.calc.getCellByPosition(c, r).NumberFormat).Type
                    for c in range(len(row))
                ]
                row[:] = map(_as_formatted, row, kinds)
        return self._shaped(rows)

    @raw_value.setter
    def raw_value(self, rows):
        self.calc.setDataArray(tuple(map(tuple, rows)) if isinstance(rows, list) else ((rows,),))

    @property
    def formula(self):
        return self._shaped([[_in_excel_syntax(text) for text in row] for row in self.calc.FormulaArray])

    @property
    def merge_cells(self):
        """None, for a range of cells, is Excel's "some may be"."""
        return self.merge_area.shape != (1, 1) if self.shape == (1, 1) else None

    @property
    def merge_area(self):
        cursor = self.sheet.calc.createCursorByRange(self.calc)
        cursor.collapseToMergedArea()
        return Range(self.sheet, cursor)

    def select(self):
        self.sheet.book.doc.CurrentController.select(self.calc)

    def _data(self):
        return enumerate(self.calc.DataArray)

    def _error(self, row, column):
        return self.calc.getCellByPosition(column, row).String

    def _values(self):
        if self.sheet.book.app.mac:
            return [["" if value is None else value for value in row] for _, row in self._data()]
        return [
            [
                _COM_ERRORS[self._error(r, c)] if v is None else None if v == "" else v
                for c, v in enumerate(row)
            ]
            for r, row in self._data()
        ]

    def _shaped(self, rows):
        if self.shape == (1, 1):
            return rows[0][0]
        if self.sheet.book.app.mac:
            return rows[0] if len(rows) == 1 else rows
        return tuple(map(tuple, rows))


def _as_formatted(value, kind):
    if not isinstance(value, float):
        return value
    if kind & _DATE:
        return dt.datetime(1899, 12, 30, tzinfo=dt.UTC) + dt.timedelta(days=value)
    return Decimal(f"{value:.4f}") if kind & _CURRENCY else bool(value) if kind & _LOGICAL else value


def _in_excel_syntax(formula):
    return formula.replace("$'", "'").replace("'.", "'!")


class Names:
    def __init__(self, book):
        self.book, self.calc = book, book.doc.NamedRanges

    def __call__(self, name):
        return Name(self, name)

    def snapshot(self):
        return [(name, self(name)) for name in self.calc.ElementNames]

    def contains(self, name):
        return self.calc.hasByName(name)

    def add(self, name, refers_to):
        self.calc.addNewByName(name, "0", struct("com.sun.star.table.CellAddress"), 0)
        self(name).refers_to = refers_to
        return self(name)


class Name:
    def __init__(self, names, name):
        self.names, self.name = names, name

    @property
    def refers_to(self):
        return "=" + _in_excel_syntax(self.names.calc.getByName(self.name).Content)

    @refers_to.setter
    def refers_to(self, formula):
        self.names.calc.getByName(self.name).setContent("$" + formula[1:].replace("!", "."))

    def delete(self):
        self.names.calc.removeByName(self.name)
