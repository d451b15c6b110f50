"""One call from VBA, and the reply that tells VBA what to do next."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import platformdirs

from fieldplan import FieldplanError
from fieldplan_excel.excel import com
from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.onedrive import synced_folder
from fieldplan_excel.files.saving import write_whole

MESSAGE_LIMIT = 1_000
"""MsgBox cuts off a text of more than about 1,024 characters."""


@dataclass
class Reply:
    """Steps for VBA, each a verb, its subject and a message. See ``Obey`` in FieldplanSession.cls."""

    steps: list[tuple[str, str, str]] = field(default_factory=list)

    def say(self, message: str) -> None:
        self._add("say", "", message)

    def warn(self, message: str) -> None:
        self._add("warn", "", message)

    def note(self, message: str) -> None:
        """A few seconds in the status bar, for news that needs no click."""
        self._add("note", "", message)

    def ask(self, question: str, if_yes: str) -> None:
        """Send the action ``if_yes`` if the user agrees. It must be the last step."""
        self._add("ask", if_yes, question)

    def pick(self, title: str, action: str) -> None:
        """Let the user choose a file, and send ``action:path``. It must be the last step."""
        self._add("pick", action, title)

    def open(self, path: Path) -> None:
        """Open a copy of the file as a new, unsaved workbook."""
        self._add("open", str(path), "")

    def watch(self, run_id: str) -> None:
        """Show the run in the status bar, and send ``collect`` when it ends or goes quiet."""
        self._add("watch", run_id, "")

    def write(self, path: Path) -> None:
        write_whole(path, wire.to_line("reply", *(part for step in self.steps for part in step)))

    def _add(self, verb: str, subject: str, message: str) -> None:
        fitted = message if len(message) <= MESSAGE_LIMIT else message[: MESSAGE_LIMIT - 3] + "..."
        self.steps.append((verb, subject, fitted))


@dataclass(frozen=True)
class Request:
    """``book_name`` is empty if no workbook is open. ``run_id`` names the run that VBA follows for it."""

    home: Path
    id: str
    action: str
    book_name: str
    book_folder: str
    run_id: str
    window: str
    reply: Reply = field(default_factory=Reply)

    @property
    def subject(self) -> str:
        """What follows the colon in an action such as ``new:annual``."""
        return self.action.partition(":")[2]

    @cached_property
    def folder(self) -> Path | None:
        """The workbook's folder on this computer. One never saved has none, nor one online that is not synced."""
        if re.match(r"\w\w+://", self.book_folder):
            return synced_folder(self.book_folder, self.book_name)
        return Path(self.book_folder) if self.book_folder else None

    @cached_property
    def book(self) -> Any:
        """The ``xlwings.Book``. Only an action that uses it pays for loading xlwings."""
        if not self.book_name:
            raise FieldplanError(
                "Open a fieldplan workbook first, or start one with New. "
                "If the workbook is in Protected View, click Enable Editing."
            )
        try:
            # By name, which is unique in one Excel, and never by path.
            return com.calling_app(self.window).books[self.book_name]
        except KeyError:
            raise FieldplanError(f"{self.book_name} is no longer open. Open it and try again.") from None

    def output_path(self, book_name: str, end_of_name: str) -> Path:
        """For a file that the user keeps: beside the workbook, or else among their documents."""
        folder = self.folder or platformdirs.user_documents_path()
        return folder / (re.sub(r"\.xl\w+$", "", book_name) + end_of_name)

    def scratch(self, file_name: str) -> Path:
        """A place for a file that this request makes. It is deleted after a day."""
        folder = self.home / "scratch" / self.id
        folder.mkdir(parents=True, exist_ok=True)
        return folder / file_name

    def show(self, file_name: str, content: bytes) -> None:
        """Open a new, unsaved workbook with this content."""
        # Written under the add-in's own folder, the only place that Excel for Mac may read without asking.
        path = self.scratch(file_name)
        path.write_bytes(content)
        self.reply.open(path)
