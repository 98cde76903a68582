import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from anonpsi.core.errors import InputError
from anonpsi.inputs import limits
from anonpsi.inputs.files.unpack import zstd
from anonpsi.inputs.scenario import read_scenario

PEOPLE = b"id\n" + b"".join(b"%d\n" % person for person in range(500))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(content):
    stream, entry = io.BytesIO(), tarfile.TarInfo("a.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=stream, mode="w:gz") as tar:
        tar.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zstd": zstd.compress,
    "tar in gz": tarred,
    "zip": lambda content: zipped({"d/": "", "d/a.csv": content, "__MACOSX/._a.csv": "x"}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_an_archive_is_told_by_its_content(read, kind):
    scenario = read(PACKERS[kind](PEOPLE), ["7", "499"])
    assert (scenario.size, scenario.members) == (500, 2)
    assert scenario.source.files[0].format == f"list in {kind}"


@pytest.mark.parametrize("kind", PACKERS)
@pytest.mark.parametrize("share", [0.3, 0.99])
def test_a_truncated_archive_is_refused(refusal, kind, share):
    packed = PACKERS[kind](PEOPLE)
    assert "truncated" in refusal(packed[: int(share * len(packed))], ["7"])


def test_every_part_of_a_concatenated_gz_is_read(counts):
    assert counts(gzip.compress(PEOPLE) + gzip.compress(b"id\n500\n"), ["500"]) == (501, 1)


def test_one_of_several_files_must_be_chosen(counts, refusal):
    archive = zipped({"a.csv": PEOPLE, "b.csv": "id\n7\n", "README.txt": "Two lists."})
    assert "--protected-sheet a.csv" in refusal(["7"], archive)
    assert counts(archive, archive, sheet="a.csv", protected_sheet="b.csv") == (500, 1)


@pytest.mark.parametrize("kind", ["gz", "zip", "zstd"])
def test_a_bomb_is_refused(refusal, monkeypatch, kind):
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 10_000)
    assert "more than 250 times" in refusal(PACKERS[kind](b"1\n" * 10**6), ["1"])


def test_archives_cannot_nest_without_end(refusal):
    packed = PEOPLE
    for _ in range(6):
        packed = gzip.compress(packed)
    assert "archives within archives" in refusal(packed, ["1"])


@pytest.mark.parametrize(
    ("limit", "words"), [("MAX_BYTES", "unpacked size"), ("MAX_ROWS", "the limit is 100")]
)
def test_a_file_past_a_limit_is_refused(refusal, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 100)
    assert words in refusal(PEOPLE, ["1"])


def test_an_empty_folder_and_a_missing_file_are_refused(refusal, tmp_path):
    assert "holds no file" in refusal(tmp_path, ["1"])
    assert "does not exist" in refusal(tmp_path / "gone.csv", ["1"])


def test_an_archive_of_one_exports_parts_is_read_whole(counts, refusal):
    parts = {"out/day=1/part-0.csv": "id\n7\n", "out/day=2/part-1.csv": "id\n8\n"}
    assert counts(zipped({**parts, "out/_SUCCESS": ""}), ["8"]) == (2, 1)
    assert "Choose one" in refusal(zipped({**parts, "other/part-0.csv": "id\n9\n"}), ["8"])


def test_standard_input_is_read_like_a_file(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PEOPLE))))
    with pytest.raises(InputError, match="Only one input"):
        read_scenario("-", "-")
    scenario = read_scenario(["7", "500"], "-")
    assert (scenario.members, scenario.source.files[1].name) == (1, "standard input")
