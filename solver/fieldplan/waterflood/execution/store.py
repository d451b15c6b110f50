"""Finished simulations on disk, one file each, so that a killed run can resume."""

import contextlib
import hashlib
import json
import math
import os
import uuid
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from fieldplan.waterflood.execution.simulation import Response

FOLDER_VARIABLE = "FIELDPLAN_SAVED_WORK"
MAX_BYTES = 1_000_000_000
_SUFFIXES = (".simulation", ".unfinished")
_ARRAYS = ("volumes", "gradients", "saturation")
_BLOCK = 4096
_DIGEST = hashlib.sha256().digest_size


def default_folder() -> Path:
    """The folder that ``FIELDPLAN_SAVED_WORK`` names, or else one in the user's cache."""
    named = os.environ.get(FOLDER_VARIABLE)
    return Path(named) if named else user_cache_path("fieldplan", appauthor=False) / "simulations"


class Store:
    """Outcomes by key. It never raises: a damaged file is a miss, and a failed write sets ``trouble``.

    Several runs may share a folder. Past ``max_bytes``, the files used longest ago are removed.
    """

    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self.folder = folder
        self.trouble: str | None = None
        self._max_bytes = max_bytes
        self._room = 0

    def get(self, key: str) -> Response | None:
        """The outcome saved under ``key``, if it is there and whole."""
        path = self.folder / (key + _SUFFIXES[0])
        try:
            saved = path.read_bytes()
        except OSError:
            return None
        if saved[:_DIGEST] != _checksum(key, saved[_DIGEST:]):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return _decode(saved[_DIGEST:])

    def put(self, key: str, outcome: Response) -> None:
        """Save an outcome, whole or not at all."""
        body = _encode(outcome)
        unfinished = self.folder / (uuid.uuid4().hex + _SUFFIXES[1])
        try:
            self._room -= _on_disk(len(body) + _DIGEST)
            if self._room < 0:
                self._make_room(_on_disk(len(body) + _DIGEST))
            unfinished.write_bytes(_checksum(key, body) + body)
            unfinished.replace(self.folder / (key + _SUFFIXES[0]))
        except OSError as error:
            self.trouble = error.strerror or str(error)
            with contextlib.suppress(OSError):
                unfinished.unlink()

    def _make_room(self, needed: int) -> None:
        """Prune to well under the limit, so that the folder need not be listed again for a while."""
        self.folder.mkdir(parents=True, exist_ok=True)
        files = []
        with os.scandir(self.folder) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):
                    if entry.name.endswith(_SUFFIXES):
                        files.append((entry.stat().st_mtime, _on_disk(entry.stat().st_size), entry.path))
        used = needed + sum(size for _, size, _ in files)
        for _, size, path in sorted(files):
            if used <= 0.8 * self._max_bytes:
                break
            with contextlib.suppress(OSError):
                Path(path).unlink()
                used -= size
        self._room = self._max_bytes // 5


def _on_disk(size: int) -> int:
    return math.ceil(size / _BLOCK) * _BLOCK


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()


def _encode(outcome: Response) -> bytes:
    """A line of JSON, then the arrays' bytes. Unlike a pickle, a file in a shared folder can run nothing."""
    arrays = {name: getattr(outcome, name) for name in _ARRAYS if getattr(outcome, name) is not None}
    header = {"shapes": {name: array.shape for name, array in arrays.items()}, "warnings": outcome.warnings}
    numbers = b"".join(array.astype("<f8").tobytes() for array in arrays.values())
    return json.dumps(header).encode() + b"\n" + numbers


def _decode(body: bytes) -> Response:
    line, _, rest = body.partition(b"\n")
    header, numbers = json.loads(line), np.frombuffer(rest, dtype="<f8")
    arrays = {}
    for name, shape in header["shapes"].items():
        arrays[name], numbers = numbers[: math.prod(shape)].reshape(shape).copy(), numbers[math.prod(shape) :]
    return Response(**arrays, warnings=tuple(header["warnings"]))
