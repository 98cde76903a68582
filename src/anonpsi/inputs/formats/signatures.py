"""Binary formats that are not read, told by their first bytes so that a refusal can name them."""

import re

from anonpsi.core.errors import InputError

_EXPORT = "Export the table from it as CSV or Parquet."
_UNPACK = "Unpack it first."
_DECRYPT = "Decrypt it first."
_SIGNATURES = (
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb".{8}DUCK..\x00\x00", "a DuckDB database", _EXPORT),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"PGDMP[\x00-\x08]|PGCOPY\n\xff", "a PostgreSQL dump", _EXPORT),
    (rb"ORC(?![ -~]{2}).{0,61}[\x00\x02-\x08\x0e-\x19]", "an ORC file", _EXPORT),
    (rb"SEQ[\x04-\x06]|RCF\x01", "a Hadoop sequence file", _EXPORT),
    (rb"FEA1\x00", "a Feather file of version 1", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy file", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]", "an R data file", _EXPORT),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS data set", _EXPORT),
    (rb"\$FL[23]@", "an SPSS data set", _EXPORT),
    (rb"<stata_dta>", "a Stata data set", _EXPORT),
    (rb"%PDF-", "a PDF document", "Export the table from its source as CSV."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "Export the table from its source as CSV."),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed with LZ4", _UNPACK),
    (rb"\x89LZO\x00", "packed with LZO", _UNPACK),
    (rb"\xff\x06\x00\x00sNaPpY|\x82SNAPPY\x00", "packed with Snappy", _UNPACK),
    (rb"\x1f\x9d", "packed with compress", _UNPACK),
    (rb"\x78[\x9c\xda]", "packed with zlib (deflate)", _UNPACK),
    (rb"PARE.{0,61}[\x00\x02-\x08].*PARE\Z", "an encrypted Parquet file", _DECRYPT),
    (rb"-----BEGIN PGP MESSAGE|\x85[\x00-\x04].\x03", "encrypted with PGP", _DECRYPT),
    (rb"age-encryption\.org/|-----BEGIN AGE ENC", "encrypted with age", _DECRYPT),
    (rb"Salted__", "encrypted with OpenSSL", _DECRYPT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself: git lfs pull."),
)


def refuse_unread_format(name: str, data: bytes) -> None:
    for signature, what, remedy in _SIGNATURES:
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{name} is {what}, which anonpsi does not read. {remedy}")
