"""What the names in an export say: which files are its parts, and which hold no rows."""

import re
from pathlib import PurePath
from urllib.parse import unquote

from anonpsi.inputs.parsing.cells import names_identifier

_BESIDE_THE_DATA = re.compile(
    r"(?i)^(readme|license)|(^|[._-])manifest(\.(json|txt|csv))?$|(^|[._-])(check|md5|sha\d+)sums?\b"
    r"|\.(crc|md5|sha\d+|checksum|done|metadata)$|\$folder\$$|^(thumbs\.db|desktop\.ini)$|^~\$"
)
# Each matches what differs between the parts of one export. Years and dates match none of them.
_PART_NUMBERS = (
    r"(?<![a-z])(?<!\d_)(part|shard|chunk)[-_.]?([mr]-)?\d+[^.]*",  # Spark, Hadoop, Dask
    r"(?<!\d)0{6}\d{6}(?!\d)",  # BigQuery
    r"(?<=_)[1-9]?\d_[1-9]?\d_(0|[1-9]\d{0,2})(?=\.|$)",  # Snowflake
    r"\d{4}_part_\d+",  # Redshift
    r"(?<!\d)\d{5}-of-\d{5}",  # Beam
    r"^\d{6}_\d+(_copy_\d+)?",  # Hive
    r"(?<=^\d{8}_\d{6}_\d{5}_[a-z\d]{5}_)[^.]+",  # Athena, Trino
    r"(?<=^data_)\d{1,3}(?=\.)",  # DuckDB
)
_PART_NUMBER = re.compile("|".join(_PART_NUMBERS), re.IGNORECASE)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def is_hidden(name: str) -> bool:
    """As Spark and Hive have it, so _SUCCESS is hidden, and the partition _day=1 is not."""
    return name.startswith((".", "_")) and name != ".." and "=" not in name


def holds_rows(path: PurePath) -> bool:
    """Whether a file inside an export is data, rather than a marker, a checksum or a note."""
    return not any(map(is_hidden, path.parts)) and not _BESIDE_THE_DATA.search(path.name)


def export_of(name: str) -> str | None:
    """What the names of all parts of one export share, or None for a file that is no part."""
    shared, found = _PART_NUMBER.subn("*", name)
    return shared if found else None


def partition_of(path: PurePath) -> dict[str, str | None]:
    """The columns that a file has by its folders, as in country=DE/part-0.parquet."""
    pairs = (folder.split("=", 1) for folder in path.parts[:-1] if "=" in folder)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


def shown(path: PurePath) -> str:
    """A path for a message. Where an export has a folder for each person, it is not named."""
    steps = (step.partition("=") for step in path.parts)
    text = "/".join(
        f"{key}=..." if mark and names_identifier(key) else key + mark + value
        for key, mark, value in steps
    )
    return text.encode(errors="replace").decode()


def in_order(path: PurePath) -> list[str]:
    """A key by which part 2 comes before part 10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), step) for step in path.parts]
