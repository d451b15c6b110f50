"""Where things are on the user's machine. Tests describe a Windows or macOS one in a scratch folder."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.registry import read_registry
from fieldplan_excel.files.resources import addin_home

ADDIN_NAME = "fieldplan.xlam"
_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"


@dataclass(frozen=True)
class Machine:
    """One user's account on one computer. The defaults describe this one."""

    platform: str = sys.platform
    user_home: Path = field(default_factory=Path.home)
    # Not resolved: a virtual environment's Python is a link to one that lacks its packages.
    interpreter: Path = Path(sys.executable)
    environment: Mapping[str, str] = field(default_factory=lambda: os.environ)
    registry: Callable[[str], Mapping[str, object]] = read_registry

    @property
    def is_windows(self) -> bool:
        return self.platform == "win32"

    @property
    def is_mac(self) -> bool:
        return self.platform == "darwin"

    @property
    def has_desktop_excel(self) -> bool:
        """Whether Excel is made for this system."""
        return self.is_windows or self.is_mac

    @property
    def home(self) -> Path:
        """The add-in's own folder."""
        return addin_home(self.user_home, self.platform)

    @property
    def addin(self) -> Path:
        """The add-in's place in the folder whose files Excel opens as it starts."""
        if self.is_mac:
            return self.user_home / _MAC_STARTUP / ADDIN_NAME
        roaming = Path(self.environment.get("APPDATA") or self.user_home / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Excel" / "XLSTART" / ADDIN_NAME

    @property
    def applescript(self) -> Path:
        """The script through which Excel for Mac starts Python."""
        return self.user_home / _MAC_SCRIPTS / shipped_applescript().name


def shipped_applescript() -> Path:
    xlwings = metadata.distribution("xlwings")
    return Path(str(xlwings.locate_file(f"xlwings/xlwings-{xlwings.version}.applescript")))


def same_interpreter(first: str | Path, second: str | Path) -> bool:
    """Whether two paths start the same environment, in which ``python`` and ``python3`` are alike."""
    return Path(first).parent.resolve() == Path(second).parent.resolve()
