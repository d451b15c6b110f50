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
_ARRAYS = ("well_volumes", "well_pressures", "in_place", "gradients", "saturation")
_HISTORY = "history "
_BLOCK = 4096
_DIGEST = hashlib.sha256().digest_size


def default_folder() -> Path:
    """The folder that ``FIELDPLAN_SAVED_WORK`` names, or else one in the user's cache."""
    named = os.environ.get(FOLDER_VARIABLE)
    return Path(named) if named else user_cache_path("fieldplan", appauthor=False) / "simulations"


class Store:
    """Responses by key. It never raises: a damaged file is a miss, and a failed write sets ``trouble``.

    Several runs may share a folder. Past ``max_bytes``, the files used longest ago are removed.
    """

    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self.folder = folder
        self.trouble: str | None = None
        self._max_bytes = max_bytes
        self._room = 0

    def get(self, key: str) -> Response | None:
        """The response saved under ``key``, if it is there and whole."""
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

    def put(self, key: str, response: Response) -> None:
        """Save a response, whole or not at all."""
        body = _encode(response)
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


def _encode(response: Response) -> bytes:
    """A line of JSON, then the arrays' bytes. Unlike a pickle, a file in a shared folder can run nothing."""
    arrays = {name: getattr(response, name) for name in _ARRAYS if getattr(response, name) is not None}
    arrays |= {_HISTORY + name: array for name, array in response.history.items()}
    layout = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    header = {"arrays": layout, "wells": response.wells, "warnings": response.warnings}
    return json.dumps(header).encode() + b"\n" + b"".join(array.tobytes() for array in arrays.values())


def _decode(body: bytes) -> Response:
    line, _, rest = body.partition(b"\n")
    header, arrays, offset = json.loads(line), {}, 0
    for name, (dtype, shape) in header["arrays"].items():
        arrays[name] = np.frombuffer(rest, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    history = {name.removeprefix(_HISTORY): arrays.pop(name) for name in list(arrays) if name not in _ARRAYS}
    return Response(tuple(header["wells"]), **arrays, warnings=tuple(header["warnings"]), history=history)
