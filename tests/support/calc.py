"""An xlwings engine over headless LibreOffice, with just the members that the add-in uses."""

import os
import re
from functools import cached_property
from pathlib import Path

from tests.support.calc_cells import Range, in_excel_syntax
from tests.support.uno_bridge import options, struct


class Engine:
    name, type = "libreoffice", "desktop"

    def __init__(self, app):
        self.apps = [app]

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        return [[empty_as if value in ("", None) else value for value in row] for row in data]

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value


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
        doc = self.app.desktop.loadComponentFromURL(path.as_uri(), "_blank", 0, options(Hidden=True))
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
        self.doc.storeAsURL(path.as_uri(), options(FilterName="Calc MS Excel 2007 XML"))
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

    def add(self, before=None, after=None, name=None):
        self.calc.insertNewByName(name, after.calc.RangeAddress.Sheet + 1)
        return self(name)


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

    @property
    def page_setup(self):
        return PageSetup(self.calc)

    def range(self, first, last=None):
        if isinstance(first, str):
            return Range(self, self.calc.getCellRangeByName(re.sub(r"^(\d+):(\d+)$", r"A\1:AMJ\2", first)))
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


class PageSetup:
    def __init__(self, calc):
        self.calc = calc

    print_area = property(None, lambda self, area: self.calc.setPrintAreas((self.calc[area].RangeAddress,)))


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
        return "=" + in_excel_syntax(self.names.calc.getByName(self.name).Content)

    @refers_to.setter
    def refers_to(self, formula):
        self.names.calc.getByName(self.name).setContent("$" + formula[1:].replace("!", "."))

    def delete(self):
        self.names.calc.removeByName(self.name)
