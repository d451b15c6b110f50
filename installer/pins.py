"""The exact versions that an installation holds, for each kind of machine."""

import tempfile
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from installer.tools import HERE, ROOT, run

PYTHON = "3.13"
UV = "uv==0.13.15"


@dataclass(frozen=True)
class Target:
    """A kind of machine. ``platform`` is uv's name for it."""

    name: str
    platform: str
    extra: tuple[str, ...] = ()

    @property
    def requirements(self) -> Path:
        return HERE / "requirements" / f"{self.name}.txt"

    @property
    def wheel_options(self) -> tuple[str, ...]:
        """Makes uv choose wheels for this machine, and fail where there is none."""
        return ("--python-platform", self.platform, "--python-version", PYTHON, "--only-binary", ":all:")


# The wheels of numba and pymoo need the Visual C++ runtime, and installing that takes an administrator.
WINDOWS = Target("windows", "x86_64-pc-windows-msvc", ("msvc-runtime",))
MACS = {
    "arm64": Target("macos-arm64", "aarch64-apple-darwin"),
    "x86_64": Target("macos-x86_64", "x86_64-apple-darwin"),
}
TARGETS = (WINDOWS, *MACS.values())


def write(target: Target) -> Path:
    """Resolve the project's dependencies for ``target``, and write its requirements file."""
    with tempfile.TemporaryDirectory() as scratch:
        extra, pinned = Path(scratch, "extra.in"), Path(scratch, "pinned.txt")
        extra.write_text("\n".join(target.extra), encoding="utf-8")
        # uv prefers what its output file already holds: so users get the versions that the tests ran on.
        tested = sorted({f"{one.name}=={one.version}\n" for one in metadata.distributions()})
        pinned.write_text("".join(tested), encoding="utf-8")
        sources = (ROOT / "pyproject.toml", "--extra", "cluster", extra)
        bare = ("--quiet", "--no-header", "--no-annotate")
        run("uv", "pip", "compile", *bare, *target.wheel_options, "--output-file", pinned, *sources)
        header = f"# Python {PYTHON} on {target.platform}. Written by `python -m installer pin`.\n"
        target.requirements.write_text(header + pinned.read_text(encoding="utf-8"), encoding="utf-8")
    return target.requirements
