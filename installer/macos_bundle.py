"""Packs the macOS script with fieldplan's wheel, the pinned requirements and uv."""

import stat
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from installer.pins import MACS, PYTHON, UV
from installer.tools import HERE, ROOT, build_wheel, project_version, run


def build(folder: Path) -> Path:
    """Write the bundle into ``folder``."""
    with tempfile.TemporaryDirectory() as scratch:
        programs = {}
        for machine, target in MACS.items():
            place = Path(scratch, machine)
            run("uv", "pip", "install", "--quiet", *target.wheel_options, "--target", place, UV)
            programs[machine] = place / "bin" / "uv"
        return pack(build_wheel(Path(scratch)), programs, project_version(), folder)


def pack(wheel: Path, uv_programs: Mapping[str, Path], version: str, folder: Path) -> Path:
    """Zip the parts. ``uv_programs`` is keyed by what ``uname -m`` prints."""
    programs = {
        "Install fieldplan.command": HERE / "macos" / "install.sh",
        "files/uninstall.sh": HERE / "macos" / "uninstall.sh",
        **{f"files/uv-{machine}": path for machine, path in uv_programs.items()},
    }
    data = {
        "LICENSE.txt": ROOT / "LICENSE",
        f"files/{wheel.name}": wheel,
        **{f"files/requirements-{machine}.txt": target.requirements for machine, target in MACS.items()},
    }
    folder.mkdir(parents=True, exist_ok=True)
    bundle = folder / f"fieldplan-{version}-macos.zip"
    with zipfile.ZipFile(bundle, "w") as packed:

        def add(name: str, content: bytes, mode: int) -> None:
            entry = zipfile.ZipInfo(f"fieldplan-{version}/{name}")
            entry.create_system = 3  # Unix, without which the mode is ignored.
            entry.external_attr = (stat.S_IFREG | mode) << 16
            packed.writestr(entry, content, zipfile.ZIP_DEFLATED)

        add("files/python-version", PYTHON.encode(), 0o644)
        for files, mode in ((programs, 0o755), (data, 0o644)):
            for name, path in files.items():
                add(name, path.read_bytes(), mode)
    return bundle
