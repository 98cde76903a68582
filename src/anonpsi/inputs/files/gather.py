"""The bytes of everything that one input holds."""

import os
import sys
from pathlib import Path, PurePath
from typing import Any

from anonpsi.core.errors import InputError
from anonpsi.inputs.files.locate import locate
from anonpsi.inputs.files.names import shown
from anonpsi.inputs.files.unpack import File, Unpacker
from anonpsi.inputs.limits import check_unpacked
from anonpsi.inputs.remarks import Remarks
from anonpsi.inputs.tables.table import Request


def is_standard_input(source: Any) -> bool:
    return isinstance(source, str) and source == "-"


def is_file(source: Any) -> bool:
    """Whether an input is a path or an open file, rather than a frame or a collection."""
    return isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))


def gather(source: Any, request: Request, remarks: Remarks) -> tuple[str, list[File]]:
    """What to call the input, and its files, unpacked."""
    if is_standard_input(source):
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("- reads standard input, but nothing is piped in. Give a file.")
        return _from_stream("standard input", getattr(sys.stdin, "buffer", sys.stdin), request)
    if not isinstance(source, str | os.PathLike):
        return _from_stream(f"`{request.role}`", source, request)
    if not os.fspath(source):
        raise InputError("A file's name is empty. Give a file, a folder or a glob.")
    path = Path(os.path.expanduser(source))
    name = shown(PurePath(Path(os.path.abspath(path)).name))
    try:
        return name, _from_disk(name, path, request, remarks)
    except OSError as error:
        culprit = error.filename or path
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{culprit} does not exist. Check its name and folder.") from None
        raise InputError(
            f"{culprit} cannot be read: {error.strerror}. Check its name and permissions."
        ) from None


def _from_stream(name: str, stream: Any, request: Request) -> tuple[str, list[File]]:
    unpacker = Unpacker(name, request)
    if stream in (sys.stdin, getattr(sys.stdin, "buffer", None)):
        data = unpacker.read(stream)
    else:
        content = stream.read()
        data = content.encode() if isinstance(content, str) else content
    return name, unpacker.unpack(File(name, data))


def _from_disk(name: str, path: Path, request: Request, remarks: Remarks) -> list[File]:
    folder, paths = locate(path, name, remarks)
    is_alone = [folder / part for part in paths] == [path]
    sizes = [(folder / part).stat().st_size for part in paths]
    check_unpacked(name, sum(sizes), sum(sizes))
    unpacker, files = Unpacker(name, request), []
    for part, size in zip(paths, sizes, strict=True):
        label = name if is_alone else f"{shown(part)} in {name}"
        if not is_alone and not (folder / part).is_file():
            raise InputError(f"{label} is not an ordinary file. Move it out of the folder.")
        with (folder / part).open("rb") as stream:
            data = stream.read() if size else unpacker.read(stream)
        files += unpacker.unpack(File(label, data, part))
    return files
