"""The private Python of a Windows installation: python.org's embeddable archive."""

import hashlib
import urllib.request
import zipfile
from pathlib import Path

from installer.pins import PYTHON
from installer.tools import BuildError

RELEASE = f"{PYTHON}.12"
URL = f"https://www.python.org/ftp/python/{RELEASE}/python-{RELEASE}-embed-amd64.zip"
SHA256 = "76f238f606250c87c6beac75dccd35ee99070a13490555936abb6cb64ecce3d0"
_STEM = "python" + PYTHON.replace(".", "")
#: All but the first are what `site` would have read from pywin32.pth.
_PACKAGES = [rf"Lib\site-packages{part}" for part in ("", r"\win32", r"\win32\lib")]


def fetch(cache: Path, url: str = URL, sha256: str = SHA256) -> Path:
    """The archive, downloaded into ``cache`` unless a sound copy is there."""
    path = cache / url.rpartition("/")[2]
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
        return path
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            content = response.read()
    except OSError as error:
        raise BuildError(f"Cannot download {url} ({error}). Pass a copy with --python-archive.") from error
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise BuildError(f"{url} has the SHA-256 {found}, not {sha256}.")
    cache.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def unpack(archive: Path, runtime: Path) -> None:
    """Unpack into ``runtime``, set to import from its own folders and nowhere else."""
    refusal = f"{archive} is not an embeddable Python {PYTHON}, such as {URL}"
    if not zipfile.is_zipfile(archive):
        raise BuildError(refusal)
    with zipfile.ZipFile(archive) as packed:
        if not {"python.exe", f"{_STEM}.dll", f"{_STEM}._pth"} <= set(packed.namelist()):
            raise BuildError(refusal)
        packed.extractall(runtime)
    # With this file Python ignores the registry, PYTHONPATH and the current folder. Without `import site` in it,
    # Python ignores the user's own packages too, however it is started.
    search_path = runtime / f"{_STEM}._pth"
    own = [
        line
        for line in search_path.read_text("ascii").splitlines()
        if line and not line.startswith(("#", "import"))
    ]
    search_path.write_text("\n".join([*own, *_PACKAGES]) + "\n", encoding="ascii", newline="\r\n")
