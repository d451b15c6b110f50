"""What both builds need: the project's wheel, its version, and a way to run uv and makensis."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import click

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
OLDEST_MACOS = "13.0"


class BuildError(click.ClickException):
    """A build cannot go on. Click prints the message with no traceback."""


def project_version() -> str:
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]


def run(program: str, *arguments: str | Path) -> None:
    """Run a build tool, with its messages on the terminal."""
    found = shutil.which(program)
    if found is None:
        raise BuildError(f"{program} is not on the PATH. See docs/install.md for what a build needs.")
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    if status := subprocess.run([found, *arguments], env=environment, check=False).returncode:
        raise BuildError(f"{program} failed with exit status {status}.")


def build_wheel(folder: Path) -> Path:
    """Build fieldplan's wheel in ``folder``, which must hold no other."""
    run("uv", "build", "--quiet", "--wheel", "--no-create-gitignore", "--out-dir", folder, ROOT)
    [wheel] = folder.glob("fieldplan-*.whl")
    return wheel
