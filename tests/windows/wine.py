"""A Windows account under Wine, and a real Windows Python for it."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

from installer.pins import PYTHON

WINE = shutil.which("wine64") or shutil.which("wine64", path="/usr/lib/wine") or "wine"
INSIDE = Path(__file__).with_name("inside.py")


def python_archive(folder):
    """conda-forge's CPython for Windows, laid out as python.org's embeddable archive is."""
    conda, stem = folder / "conda", "python" + PYTHON.replace(".", "")
    options = ("--yes", "--quiet", "--platform", "win-64", "--override-channels", "--channel", "conda-forge")
    subprocess.run(["micromamba", "create", *options, "--prefix", conda, f"python={PYTHON}"], check=True)
    binaries = [
        *conda.glob("*.exe"),
        *conda.glob("*.dll"),
        *conda.glob("DLLs/*.pyd"),
        *conda.glob("Library/bin/*.dll"),
    ]
    # Wine 8 hangs in _wmi, and has API sets of its own.
    files = {path.name: path for path in binaries if not path.name.startswith(("_wmi", "api-ms-"))}
    for path in conda.glob("Lib/**/*.py"):
        if not {"site-packages", "test", "idlelib"} & set(path.relative_to(conda).parts):
            files[path.relative_to(conda).as_posix()] = path
    with zipfile.ZipFile(archive := folder / "python.zip", "w", strict_timestamps=False) as packed:
        for name, path in files.items():
            packed.write(path, name)
        packed.writestr(f"{stem}._pth", "Lib\n.\n")
    return archive


class Prefix:
    """A fresh Windows account, whose name has an accent, a space and an ampersand."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = {
            **os.environ,
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # With no .NET and no browser engine, wine has nothing to download.
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=;ucrtbase=n,b",
            "USER": "Zoë & Co",
            "LC_ALL": "C.UTF-8",
        }
        for name in ("PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR", "FIELDPLAN_SAVED_WORK", "XDG_CACHE_HOME"):
            self.environment.pop(name, None)
        self.run("wineboot", "-i")
        self.run("winecfg", "-v", "win10")
        self.home = folder / "prefix/drive_c/users/Zoë & Co"
        self.installed = self.home / "AppData/Local/Programs/fieldplan"
        self.python = self.installed / "fieldplan-python/python.exe"
        self.addin = self.home / "AppData/Roaming/Microsoft/Excel/XLSTART/fieldplan.xlam"
        self.config = self.home / ".fieldplan/fieldplan.conf"

    def start(self, *command, **streams):
        return subprocess.Popen([WINE, *command], cwd=self.folder, env=self.environment, **streams)

    def run(self, *command):
        # Python under wine accepts only pipes as its streams.
        process = self.start(
            *command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        self.output = process.communicate(timeout=1800)[0].decode("cp1252", errors="replace")
        return process.returncode

    def fieldplan(self, *arguments):
        return self.run(self.python, "-m", "fieldplan_excel", *arguments)

    def in_excels_place(self, *arguments):
        return self.run(self.python, INSIDE, *arguments) == 0

    def settle(self):
        """Waits for the uninstaller, which goes on from a copy of itself."""
        server = shutil.which("wineserver") or "/usr/lib/wine/wineserver"
        subprocess.run([server, "-w"], env=self.environment, check=True, timeout=600)

    def files(self):
        return {path for path in self.home.rglob("*") if path.is_file() and "Temp" not in path.parts}
