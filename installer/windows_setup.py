"""Lays out a complete Windows installation, on any system, and packs it with NSIS."""

import re
import shutil
import tempfile
from pathlib import Path

from installer import embedded_python
from installer.pins import WINDOWS
from installer.tools import HERE, ROOT, build_wheel, project_version, run


def build(folder: Path, python_archive: Path | None = None, fast: bool = False) -> Path:
    """Write the set-up program into ``folder``. It downloads nothing when it runs."""
    archive = python_archive or embedded_python.fetch(ROOT / "build")
    with tempfile.TemporaryDirectory() as scratch:
        runtime = Path(scratch, "runtime")
        embedded_python.unpack(archive, runtime)
        packages = runtime / "Lib" / "site-packages"
        wanted = ("--no-deps", "--requirements", WINDOWS.requirements, build_wheel(Path(scratch)))
        run("uv", "pip", "install", "--quiet", *WINDOWS.wheel_options, "--target", packages, *wanted)
        arrange(runtime, packages)
        return pack(runtime, project_version(), folder, fast)


def arrange(runtime: Path, packages: Path) -> None:
    """Turn uv's flat ``--target`` layout into the one that an ordinary installation has."""
    # Windows looks beside python.exe for the C++ runtime, and the add-in does for xlwings' DLLs.
    # The runtime in Scripts is complete, and newer than Python's own, which it must replace.
    for library in (*packages.glob("*.dll"), *packages.glob("Scripts/*.dll")):
        library.replace(runtime / library.name)
    # These name the interpreter and the folders of the machine that ran the build.
    for scripts in ("bin", "Scripts"):
        shutil.rmtree(packages / scripts, ignore_errors=True)
    for origin in packages.glob("*.dist-info/direct_url.json"):
        origin.unlink()


def pack(runtime: Path, version: str, folder: Path, fast: bool = False) -> Path:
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
    }
    options = [f"-D{name}={value}" for name, value in definitions.items()]
    run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *options, HERE / "windows" / "setup.nsi")
    return program
