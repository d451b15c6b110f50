"""Installs, uses, upgrades and uninstalls a built set-up program under wine, in a prefix of its own.

    python -m tests.benchmarks.setup_under_wine dist/fieldplan-VERSION-setup.exe

docs/install.md says what an old wine needs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fieldplan_excel.studies import all_studies
from installer.windows_setup import pack
from tests.support.books import example_sheets, write_book

WINE = shutil.which("wine64") or shutil.which("wine64", path="/usr/lib/wine") or "wine"
UNINSTALL_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\fieldplan"
DEFENDER_RULES = r"HKLM\Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
OWN_SETTING = "simulator|mine\n"
FAILED, IN_USE = 2, 3
SMALL = {
    "multiyear": {"Front points": 2},
    "waterflood": {"Method": "mean", "Control periods": 1, "Built-in realizations": 2, "Representatives": 2},
}


class Prefix:
    """A fresh Windows account, whose name has an accent, a space and an ampersand."""

    def __init__(self, folder):
        self.folder = folder
        self.failures = 0
        self.environment = {
            **os.environ,
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # With no .NET and no browser engine, wine has nothing to download.
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=;ucrtbase=n,b",
            "USER": "Zoë & Co",
            "LC_ALL": "C.UTF-8",
        }
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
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
        return self.run(self.python, Path(__file__).with_name("inside_wine.py"), *arguments) == 0

    def settle(self):
        """Waits for the uninstaller, which goes on from a copy of itself."""
        server = shutil.which("wineserver") or "/usr/lib/wine/wineserver"
        subprocess.run([server, "-w"], env=self.environment, check=True, timeout=600)

    def files(self):
        return {path for path in self.home.rglob("*") if path.is_file() and "Temp" not in path.parts}

    def expect(self, holds, what):
        print(f"{'ok    ' if holds else 'FAILED'} {what}", flush=True)
        if not holds:
            self.failures += 1
            print(self.output[-3000:], flush=True)


def install(prefix, setup):
    started = time.perf_counter()
    prefix.expect(prefix.run(setup, "/S") == 0, "silent install")
    size = sum(path.stat().st_size for path in prefix.files())
    seconds = time.perf_counter() - started
    print(
        f"       {setup.stat().st_size / 2**20:.0f} MiB packed, {size / 2**20:.0f} MiB installed, {seconds:.0f} s"
    )
    prefix.expect(prefix.addin.is_file(), "the add-in is in XLSTART")
    prefix.expect(any(prefix.home.rglob("fieldplan doctor.lnk")), "the Start menu has the doctor")
    prefix.expect(any(prefix.installed.rglob("pipeline.*.pyc")), "bytecode is compiled")
    prefix.expect(prefix.run("reg", "query", UNINSTALL_KEY) == 0, "Windows lists it under Apps")


def use(prefix):
    prefix.expect(prefix.fieldplan("doctor") == 0, "the doctor finds no fault")
    print(prefix.output)
    book = "Zoë & Co's 100% plan"
    commands = (
        ("new", "annual", f"{book}.xlsx"),
        ("run", f"{book}.xlsx"),
        ("report", f"{book} results.xlsx"),
    )
    prefix.expect(all(prefix.fieldplan(*words) == 0 for words in commands), "new, run and report")
    prefix.expect(prefix.in_excels_place("buttons"), "WScript.Shell starts the buttons' Python")
    prefix.expect(prefix.in_excels_place("functions"), "worksheet functions answer through the DLL and COM")
    print(f"       {prefix.output.strip()}")
    for study in all_studies():
        write_book(prefix.folder / "book.xlsx", example_sheets(study, **SMALL.get(study, {})))
        prefix.expect(prefix.in_excels_place("work", "book.xlsx"), f"a worker solves the {study} study")
    write_book(prefix.folder / "book.xlsx", example_sheets("annual", Method="NSGA-II", Generations=100_000))
    prefix.expect(prefix.in_excels_place("cancel", "book.xlsx"), "a cancelled worker leaves its best so far")


def spoil(prefix):
    next(prefix.python.parent.glob("xlwings64*.dll")).unlink()
    prefix.run("reg", "add", DEFENDER_RULES, "/v", "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "/d", "1", "/f")
    named = prefix.fieldplan("doctor") == 1 and "quarantined" in prefix.output and "error 70" in prefix.output
    prefix.expect(named, "the doctor names a missing DLL and a Defender rule")


def failed_upgrade(prefix):
    (runtime := prefix.folder / "broken").mkdir()
    (runtime / "python.exe").touch()
    status = prefix.run(pack(runtime, "99", prefix.folder, fast=True), "/S")
    kept = status == FAILED and prefix.fieldplan("--version") == 0
    prefix.expect(kept, "an upgrade whose Python cannot start fails, and leaves the old version working")


def upgrade(prefix, setup):
    (stale := prefix.python.with_name("from_the_old_version.py")).touch()
    prefix.config.write_text(prefix.config.read_text() + OWN_SETTING)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with prefix.start(prefix.python, "-uc", "print(); input()", **pipes) as busy:
        busy.stdout.readline()
        refused = prefix.run(setup, "/S") == IN_USE and stale.exists()
        prefix.expect(refused, "an upgrade during a run is refused, and changes nothing")
    prefix.expect(prefix.run(setup, "/S") == 0 and not stale.exists(), "an upgrade replaces the old version")
    prefix.expect(prefix.config.read_text().endswith(OWN_SETTING), "it keeps the user's settings")
    prefix.expect(prefix.fieldplan("doctor") == 0, "it mends the DLL")


def uninstall(prefix, before):
    prefix.run(prefix.installed / "uninstall.exe", "/S")
    prefix.settle()
    left = prefix.files() - before
    prefix.output = "\n".join(map(str, left))
    prefix.expect(
        left == {prefix.config} and not prefix.installed.exists(), "uninstall leaves only those settings"
    )
    prefix.expect(prefix.run("reg", "query", UNINSTALL_KEY) != 0, "Windows no longer lists it")


def main(setup):
    setup = Path(setup).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Prefix(Path(scratch))
        before = prefix.files()
        install(prefix, setup)
        use(prefix)
        spoil(prefix)
        failed_upgrade(prefix)
        upgrade(prefix, setup)
        uninstall(prefix, before)
        prefix.settle()
    return 1 if prefix.failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
