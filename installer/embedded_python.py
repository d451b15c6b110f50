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
    # With this file Python ignores the registry, PYTHONPATH, the user's packages and the current folder.
    # pywin32 finds its DLLs through a .pth file, which only `site` reads.
    lines = (f"{_STEM}.zip", ".", r"Lib\site-packages", "import site")
    (runtime / f"{_STEM}._pth").write_text("\n".join(lines) + "\n", encoding="ascii", newline="\r\n")
