"""Files taken out of any archive. Archives are told by content, not by extension."""

import bz2
import gzip
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from io import BufferedIOBase, BytesIO
from pathlib import PurePath, PurePosixPath
from typing import IO

from anonpsi.core.errors import InputError, keep_verbatim
from anonpsi.inputs.files.names import export_of, holds_rows, in_order, shown
from anonpsi.inputs.limits import check_parts, check_unpacked
from anonpsi.inputs.tables.table import Request

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZIP_MARK = b"PK\x03\x04"

_Stream = IO[bytes] | BufferedIOBase
_BLOCK = 1 << 24
_MOST_LAYERS = 3
_ZSTD_SKIPPABLE = (bytes([0x50 + low]) + b"\x2a\x4d\x18" for low in range(16))
_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Callable[[BytesIO], _Stream]]] = {
    "gz": ((b"\x1f\x8b",), lambda packed: gzip.GzipFile(fileobj=packed)),
    "bz2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.BZ2File),
    "xz": ((b"\xfd7zXZ\x00",), lzma.LZMAFile),
    "zstd": ((b"\x28\xb5\x2f\xfd", *_ZSTD_SKIPPABLE), zstd.ZstdFile),
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zstd.ZstdError),
    *(zipfile.BadZipFile, tarfile.TarError),
)
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml")


@dataclass(frozen=True)
class File:
    name: str
    data: bytes
    path: PurePath = PurePath()
    """Where it lies within the input's folder or archive."""
    layers: tuple[str, ...] = ()
    """The kinds of archive that were around it, innermost first."""


@dataclass
class Unpacker:
    """Unpacks the files of one input, and holds them all together to the limits on size."""

    name: str
    request: Request
    size: int = 0
    """Of the files that are unpacked already."""
    packed: int = 0
    parts: int = 0

    def unpack(self, file: File) -> list[File]:
        """The innermost file, or all parts of the export that an archive holds."""
        self.packed += len(file.data)
        try:
            return list(self._innermost(file))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                f"{file.name} is a truncated or damaged archive. Download or pack it again."
            ) from None
        except RuntimeError:
            raise InputError(
                f"{file.name} is encrypted, or packed in an unusual way. Unpack it first."
            ) from None

    def read(self, stream: _Stream, source: BytesIO | None = None) -> bytes:
        """All of a stream of unknown length, refused as soon as it passes a limit.

        Its growth is set against the part of `source` read so far, which stops a bomb early.
        """
        content = BytesIO()
        while block := stream.read(_BLOCK):
            content.write(block.encode() if isinstance(block, str) else block)
            size = self.size + content.tell()
            share = 1 if source is None else source.tell() / len(source.getvalue())
            check_unpacked(self.name, size, int(share * self.packed) if self.packed else size)
        return content.getvalue()

    def _innermost(self, file: File) -> Iterator[File]:
        if len(file.layers) > _MOST_LAYERS:
            raise InputError(f"{file.name} holds archives within archives. Unpack it first.")
        is_archive = False
        for inner in self._contents(file):
            is_archive = True
            yield from self._innermost(inner)
        if not is_archive:
            self.size, self.parts = self.size + len(file.data), self.parts + 1
            check_unpacked(self.name, self.size, self.packed)
            check_parts(self.name, self.parts)
            yield file

    def _contents(self, file: File) -> Iterator[File]:
        """What lies one layer down. Nothing does, in a file that is no archive."""
        data, source = file.data, BytesIO(file.data)
        for layer, (marks, reader) in _COMPRESSIONS.items():
            if data.startswith(marks):
                content = self.read(reader(source), source)
                yield replace(file, data=content, layers=(layer, *file.layers))
        if data.startswith((ZIP_MARK, b"PK\x05\x06")):
            with zipfile.ZipFile(source) as archive:
                sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
                if any(part in sizes for part in _WORKBOOK_PARTS):
                    check_unpacked(self.name, self.size + sum(sizes.values()), self.packed)
                else:
                    entries = [entry for entry in sizes if entry[-1:] != "/"]
                    yield from self._entries(file, "zip", entries, archive.open)
        elif data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
            with tarfile.open(fileobj=source) as tar:
                entries = [entry.name for entry in tar if entry.isfile()]
                yield from self._entries(file, "tar", entries, tar.extractfile)

    def _entries(
        self, file: File, layer: str, entries: list[str], opened: Callable[[str], _Stream | None]
    ) -> Iterator[File]:
        chosen = _choose(file.name, entries, self.request)
        for entry in chosen:
            inner = File(file.name, self.read(opened(entry) or BytesIO()), file.path)
            if len(chosen) > 1:
                path = PurePosixPath(entry)
                inner = File(f"{shown(path)} in {file.name}", inner.data, path)
            yield replace(inner, layers=(layer, *file.layers))


def _choose(name: str, entries: list[str], request: Request) -> list[str]:
    """The file that was asked for, the only one with rows, or all parts of one export."""
    keep_verbatim(entries)
    paths = {entry: PurePosixPath(entry) for entry in entries}
    asked = [entry for entry, path in paths.items() if request.sheet in (entry, path.name)]
    if len(asked) == 1:
        return asked
    tables = [entry for entry, path in paths.items() if holds_rows(path)]
    if (not tables and len(entries) > 1) or not entries:
        raise InputError(f"{name} is an archive with no table in it. Pack the file again.")
    tables = sorted(tables or entries, key=lambda entry: in_order(paths[entry]))
    exports = {_export(paths[entry]) for entry in tables}
    if len(tables) == 1 or (len(exports) == 1 and None not in exports):
        return tables
    listed = [shown(paths[entry]) for entry in tables[:10]]
    raise InputError(
        f"{name} holds {len(tables):,} files: {', '.join(listed)}.\n"
        f"Choose one, for example: {request.flag('sheet')} {listed[0]}. To read them all as one "
        "table, unpack it and give the folder."
    )


def _export(path: PurePath) -> tuple[str, ...] | None:
    """Parts with like names are of two exports if their folders differ in more than partitions."""
    export = export_of(path.name)
    return (*(step.partition("=")[0] for step in path.parts[:-1]), export) if export else None
