"""The files that a path stands for: itself, those in a folder, or those that a glob matches."""

import glob
import os
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from anonpsi.core.errors import InputError
from anonpsi.inputs.files.names import export_of, holds_rows, in_order, is_hidden, shown
from anonpsi.inputs.limits import check_parts
from anonpsi.inputs.remarks import Remarks, counted

_TABLE_LOGS = {
    "_delta_log": "Delta Lake",
    ".hoodie": "Hudi",
    "metadata/*.metadata.json": "Iceberg",
}


def locate(path: Path, name: str, remarks: Remarks) -> tuple[Path, list[Path]]:
    """A folder, and the files to read by their paths from it."""
    if path.is_dir():
        folder, matches = path, [path]
    elif glob.has_magic(str(path)) and not path.exists():
        folder = Path(*takewhile(lambda step: not glob.has_magic(step), path.parts))
        matches = [Path(match) for match in glob.glob(str(path), recursive=True)]
        if not matches:
            raise InputError(f"No file matches {path}. Check the pattern and its folder.")
    else:
        _warn_of_other_parts(name, [path], remarks)
        return path.parent, [Path(path.name)]
    _check_export(name, folder, remarks)
    seen: set[Path] = set()
    found = {file for match in matches for file in _files(name, match, seen)}
    files = [file for file in found if holds_rows(file.relative_to(folder))]
    if not files:
        raise InputError(f"{name} holds no file with rows. Check the folder, or export it again.")
    check_parts(name, len(files))
    if not path.is_dir():
        _warn_of_other_parts(name, files, remarks)
    return folder, sorted((file.relative_to(folder) for file in files), key=in_order)


def _files(name: str, path: Path, seen: set[Path]) -> Iterator[Path]:
    """Links are followed, but whatever they lead to is read once."""
    if (real := Path(os.path.realpath(path))) in seen:
        return
    seen.add(real)
    if not path.is_dir():
        yield path
        return
    check_parts(name, len(seen) // 4)
    for entry in sorted(path.iterdir()):
        if not is_hidden(entry.name):
            yield from _files(name, entry, seen)


def _check_export(name: str, folder: Path, remarks: Remarks) -> None:
    for log, kind in _TABLE_LOGS.items():
        if any(folder.glob(log)):
            raise InputError(
                f"{name} is a {kind} table, whose files also hold rows that were changed or "
                "deleted. Export the table as plain Parquet or CSV."
            )
    if (folder / "_temporary").is_dir() and not (folder / "_SUCCESS").exists():
        remarks.warnings.append(
            f"{name} has a _temporary folder and no _SUCCESS, so the export did not finish and "
            "people may be missing. Export it again."
        )


def _warn_of_other_parts(name: str, files: list[Path], remarks: Remarks) -> None:
    """Parts lie side by side, or in partition folders that do."""
    exports = {(_top(file), export) for file in files if (export := export_of(file.name))}
    unread = {
        other
        for (top, depth), export in exports
        for other in top.glob("*=*/" * depth + "*")
        if export_of(other.name) == export and holds_rows(Path(other.name))
    } - set(files)
    if unread:
        example = Path(min(unread, key=in_order).name)
        remarks.warnings.append(
            f"{name} is only some of an export: it leaves out {counted(len(unread), 'part')}, "
            f"such as {shown(example)}, so people may be missing. Give the folder, or a glob in "
            "quotes that matches every part."
        )


def _top(file: Path) -> tuple[Path, int]:
    """The folder above a file's partition folders, and how many of those there are."""
    depth = sum(1 for _ in takewhile(lambda folder: "=" in folder.name, file.parents))
    return file.parents[depth], depth
