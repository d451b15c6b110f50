"""Lays out a complete Windows installation, on any system, and packs it with NSIS."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from fieldplan_excel.excel.xlam.build import PREBUILT, build_addin
from installer import embedded_python
from installer.pins import WINDOWS
from installer.tools import HERE, ROOT, BuildError, build_wheel, project_version, run

#: Office files that hold macros, and VBA sources. Virus scanners quarantine xlwings' own, and the set-up with them.
MACRO_FILES = {".xlsm", ".xlam", ".xlsb", ".xltm", ".docm", ".dotm", ".pptm", ".accdb", ".bas", ".cls"}


def build(folder: Path, python_archive: Path | None = None, fast: bool = False, sign: str = "") -> Path:
    """Write the set-up program into ``folder``. It downloads nothing when it runs.

    ``sign`` is a shell command, which is given the add-in, the uninstaller and the set-up program in turn.
    """
    with tempfile.TemporaryDirectory() as scratch:
        runtime = Path(scratch, "runtime")
        lay_out(runtime, python_archive or embedded_python.fetch(ROOT / "build"), sign)
        return pack(runtime, project_version(), folder, fast, sign)


def lay_out(runtime: Path, python_archive: Path, sign: str = "") -> None:
    """Fill ``runtime`` with Python, the pinned libraries, fieldplan and its add-in."""
    embedded_python.unpack(python_archive, runtime)
    packages = runtime / "Lib" / "site-packages"
    with tempfile.TemporaryDirectory() as scratch:
        wanted = ("--no-deps", "--requirements", WINDOWS.requirements, build_wheel(Path(scratch)))
        run("uv", "pip", "install", "--quiet", *WINDOWS.wheel_options, "--target", packages, *wanted)
    arrange(runtime, packages)
    add_addin(packages, sign)


def arrange(runtime: Path, packages: Path) -> None:
    """Turn uv's flat ``--target`` layout into the one that an ordinary installation has, with no macro file."""
    # Windows looks beside python.exe for the C++ runtime and pywin32's DLLs, and the add-in does for xlwings'.
    # The runtime in Scripts is complete, and newer than Python's own, which it must replace.
    for pattern in ("*.dll", "Scripts/*.dll", "pywin32_system32/*.dll"):
        for library in packages.glob(pattern):
            library.replace(runtime / library.name)
    # The first two name the machine that ran the build. pyOpenVBA only builds the add-in, which comes ready.
    for pattern in ("bin", "Scripts", "pyopenvba*"):
        for unwanted in packages.glob(pattern):
            shutil.rmtree(unwanted)
    for path in [*packages.rglob("*")]:
        if path.name == "direct_url.json" or path.suffix.lower() in MACRO_FILES:
            path.unlink()
    if unread := [path.name for path in packages.glob("*.pth") if path.name != "pywin32.pth"]:
        raise BuildError(f"The private Python would not read {unread[0]}: see installer/embedded_python.py.")


def add_addin(packages: Path, sign: str = "") -> None:
    """Ship the add-in ready built, so that IT has one fixed file to sign or allow."""
    addin = packages / "fieldplan_excel" / "_data" / PREBUILT
    addin.parent.mkdir(parents=True, exist_ok=True)
    addin.write_bytes(build_addin())
    if sign and subprocess.call(f'{sign} "{addin}"', shell=True):
        raise BuildError(f"The signing command failed on {addin.name}.")


def pack(runtime: Path, version: str, folder: Path, fast: bool = False, sign: str = "") -> Path:
    """Compile the set-up program that installs the folder ``runtime``."""
    folder.mkdir(parents=True, exist_ok=True)
    program = folder.resolve() / f"fieldplan-{version}-setup.exe"
    definitions = {
        "VERSION": version,
        "FILE_VERSION": ".".join([*re.findall(r"\d+", version), "0", "0"][:3]) + ".0",
        "RUNTIME": runtime.resolve(),
        "LICENSE": ROOT / "LICENSE",
        "SIZE_KB": sum(path.stat().st_size for path in runtime.rglob("*")) // 1024,
        "COMPRESSOR": "zlib" if fast else "/SOLID lzma",
        "OUTPUT": program,
        **({"SIGN": sign} if sign else {}),
    }
    options = [f"-D{name}={value}" for name, value in definitions.items()]
    run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *options, HERE / "windows" / "setup.nsi")
    return program
