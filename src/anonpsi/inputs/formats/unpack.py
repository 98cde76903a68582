"""A file's bytes, taken out of any archive. Formats are told by content, not by extension."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BytesIO
from pathlib import Path, PurePosixPath
from typing import IO

from anonpsi.core.errors import InputError
from anonpsi.inputs.limits import MAX_BYTES, check_unpacked
from anonpsi.inputs.tables.table import Request

ZIP_MARK = b"PK\x03\x04"

_Stream = IO[bytes] | BufferedIOBase
_BLOCK = 1 << 24
_MOST_LAYERS = 4
_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Callable[[BytesIO], _Stream]]] = {
    "gz": ((b"\x1f\x8b",), lambda packed: gzip.GzipFile(fileobj=packed)),
    "bz2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.BZ2File),
    "xz": ((b"\xfd7zXZ\x00",), lzma.LZMAFile),
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml")


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the file in it that lists the people.")
        size = path.stat().st_size
        check_unpacked(path.name, size, size)
        with path.open("rb") as stream:
            return stream.read() if size else _read_stream(path.name, stream, MAX_BYTES)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the file's name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        ) from None


def _read_stream(name: str, stream: _Stream, packed: int, source: BytesIO | None = None) -> bytes:
    """All of a stream of unknown length, refused as soon as it passes a limit.

    Its growth is set against the part of `source` read so far, so that a bomb is stopped early.
    """
    content = BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        share = 1 if source is None else source.tell() / len(source.getvalue())
        check_unpacked(name, content.tell(), int(share * packed))
    return content.getvalue()


def unpack(name: str, data: bytes, request: Request) -> tuple[bytes, list[str]]:
    """The innermost file, and the kinds of archive around it, innermost first."""
    packed = len(data)
    layers: list[str] = []
    while len(layers) < _MOST_LAYERS:
        try:
            opened = _open_layer(name, data, packed, request)
        except InputError:
            raise
        except (*_DAMAGE, tarfile.TarError):
            raise InputError(
                f"{name} is a truncated or damaged archive. Download or pack it again."
            ) from None
        except RuntimeError:
            raise InputError(
                f"{name} is encrypted, or packed in an unusual way. Unpack it first."
            ) from None
        if opened is None:
            return data, layers
        layer, data = opened
        layers.insert(0, layer)
    raise InputError(f"{name} holds archives within archives. Unpack it first.")


def _open_layer(name: str, data: bytes, packed: int, request: Request) -> tuple[str, bytes] | None:
    for layer, (marks, reader) in _COMPRESSIONS.items():
        if data.startswith(marks):
            source = BytesIO(data)
            return layer, _read_stream(name, reader(source), packed, source)
    if data.startswith((ZIP_MARK, b"PK\x05\x06")):
        with zipfile.ZipFile(BytesIO(data)) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            if any(part in sizes for part in _WORKBOOK_PARTS):
                check_unpacked(name, sum(sizes.values()), packed)
                return None
            chosen = _choose(name, [entry for entry in sizes if entry[-1:] != "/"], request)
            check_unpacked(name, sizes[chosen], packed)
            return "zip", _read_stream(name, archive.open(chosen), packed)
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
        with tarfile.open(fileobj=BytesIO(data)) as tar:
            chosen = _choose(name, [entry.name for entry in tar if entry.isfile()], request)
            return "tar", _read_stream(name, tar.extractfile(chosen) or BytesIO(), packed)
    return None


def _choose(name: str, entries: list[str], request: Request) -> str:
    """The file that was asked for, or the only one that is not an archiver's or author's note."""
    files = [entry for entry in entries if not PurePosixPath(entry).name.startswith(".")]
    tables = [
        entry
        for entry in files
        if not PurePosixPath(entry).name.lower().startswith(("readme", "license", "_success"))
    ]
    if not tables:
        raise InputError(f"{name} is an archive with no table in it. Pack the file again.")
    asked = [entry for entry in files if request.sheet in (entry, PurePosixPath(entry).name)]
    if len(asked) == 1:
        return asked[0]
    if len(tables) == 1:
        return tables[0]
    raise InputError(
        f"{name} holds {len(tables):,} files: {', '.join(tables[:10])}.\n"
        f"Choose one, for example: {request.flag('sheet')} {tables[0]}"
    )
