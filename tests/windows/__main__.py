"""Builds the set-up program, then installs, uses, upgrades and uninstalls it under Wine: ``python -m tests.windows``.

It needs wine, makensis, uv and micromamba, and fetches Python and the libraries itself.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fieldplan_excel.studies import all_studies
from installer.windows_setup import MACRO_FILES, build, pack
from tests.support.books import example_sheets, write_book
from tests.windows.wine import Prefix, python_archive

UNINSTALL_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\fieldplan"
DEFENDER_RULES = r"HKLM\Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
OWN_SETTING = "simulator|mine\n"
FAILED, IN_USE = 2, 3
SMALL = {
    "multiyear": {"Front points": 2},
    "waterflood": {"Method": "mean", "Control periods": 1, "Built-in realizations": 2, "Representatives": 2},
}


class Trial(Prefix):
    failures = 0

    def expect(self, holds, what):
        print(f"{'ok    ' if holds else 'FAILED'} {what}", flush=True)
        if not holds:
            self.failures += 1
            print(self.output[-3000:], flush=True)

    def book(self, study, **settings):
        return write_book(
            self.folder / "book.xlsx", example_sheets(study, **SMALL.get(study, {}) | settings)
        ).name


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
    prefix.expect(any(prefix.installed.rglob("onedrive.*.pyc")), "bytecode is compiled")
    macros = [path.name for path in prefix.installed.rglob("*") if path.suffix in MACRO_FILES]
    prefix.expect(macros == ["fieldplan.xlam"], "the add-in is the only macro file")
    prefix.expect(prefix.in_excels_place("compiled"), "the simulator is compiled")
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
    prefix.expect(
        prefix.in_excels_place("onedrive"), "a workbook in OneDrive is found, and read while held open"
    )
    prefix.expect(
        prefix.in_excels_place("isolation"), "other Pythons' packages and COM wrappers are left out"
    )
    prefix.expect(prefix.in_excels_place("schemes"), "both simulator schemes run, and agree")
    for study in all_studies():
        prefix.expect(
            prefix.in_excels_place("work", prefix.book(study)), f"a worker solves the {study} study"
        )
    book = prefix.book("waterflood", **{"Control periods": 2})
    prefix.expect(
        prefix.in_excels_place("cluster", book), "a worker uses the cluster in the user's configuration"
    )
    book = prefix.book("annual", Method="NSGA-II", Generations=100_000)
    prefix.expect(
        prefix.in_excels_place("work", book, "eneration"), "a cancelled worker leaves its best so far"
    )
    book = prefix.book("waterflood", Method="MOPSO", **{"Simulation budget": 100_000})
    prefix.expect(
        prefix.in_excels_place("work", book, r"\d\d simulations"), "so does one with a pool of simulations"
    )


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


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        setup, prefix = build(folder, python_archive(folder), fast=True), Trial(folder)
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
    sys.exit(main())
