"""Finds the local folder of a workbook in OneDrive or SharePoint, for which Excel gives only a URL."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from urllib.parse import unquote

from fieldplan_excel.excel.registry import read_subkeys

#: The sync client keeps one key here for each library or folder that it has mounted.
MOUNTS = r"HKCU\Software\SyncEngines\Providers\OneDrive"


def synced_folder(
    url: str, book_name: str, mounts: Iterable[Mapping[str, object]] | None = None
) -> Path | None:
    """The folder that mirrors ``url`` and holds the workbook.

    None if it is not synced, or if two folders might be it: a deck from the wrong one would give a wrong plan.
    """
    found = {
        folder
        for mount in (read_subkeys(MOUNTS) if mounts is None else mounts)
        for spelling in (url, unquote(url))  # Excel gives either, and a name may itself hold "%20".
        for folder in _candidates(spelling, mount)
        if (folder / book_name).is_file()
    }
    return found.pop() if len(found) == 1 else None


def _candidates(url: str, mount: Mapping[str, object]) -> Iterator[Path]:
    point, exact = mount.get("mountpoint"), mount.get("fullremotepath")
    root, parts = _parts(unquote(str(exact or mount.get("urlnamespace") or ""))), _parts(url)
    if not (point and root) or [part.casefold() for part in parts[: len(root)]] != [*map(str.casefold, root)]:
        return
    local, rest = Path(str(point)), parts[len(root) :]
    # A personal account's URL goes on with the account's number.
    if rest and rest[0].casefold().lstrip("0") == str(mount.get("cid", "")).casefold().lstrip("0"):
        rest = rest[1:]
    yield local.joinpath(*rest)
    if not exact:
        # A mounted subfolder has its library's namespace, and is named "Folder", "Site - Folder" or "Folder - Site".
        name = f" - {local.name.casefold()} - "
        for depth, part in enumerate(rest, 1):
            if f" - {part.casefold()} - " in name:
                yield local.joinpath(*rest[depth:])


def _parts(url: str) -> list[str]:
    return [part for part in url.replace("\\", "/").split("/") if part]
