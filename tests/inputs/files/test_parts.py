import gzip
import io
from pathlib import Path

import polars as pl
import pytest

from anonpsi.inputs import limits
from anonpsi.inputs.files.names import export_of

ANN, BOB, CY = (f"{name}@x.org" for name in ("ann", "bob", "cy"))


def parquet(**columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


@pytest.fixture
def folder(tmp_path):
    def write(files):
        for name, content in files.items():
            path = tmp_path / "export" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "export"

    return write


LAYOUTS = {
    "Spark": {
        "part-00000-1f-c000.csv": "email,n\n",
        "part-00001-1f-c000.csv": f"email,n\n{ANN},1\n",
        "part-00002-1f-c000.csv": "",
        "part-00003-1f-c000.csv": f'"Email","n"\n{BOB},2\n{CY},3',
        "_SUCCESS": "",
        "_committed_7": '{"added": []}',
        ".part-00001-1f-c000.csv.crc": b"crc\0\0\0\2\0",
        "_temporary/0/part-00009.csv": "email,n\nold@x.org,9\n",
    },
    "Snowflake": {
        "data_0_0_0.csv.gz": gzip.compress(f"{ANN},\\\\N\n".encode()),
        "data_0_1_0.csv.gz": gzip.compress(f"{BOB},\n{CY},\n".encode()),
    },
    "BigQuery": {
        "x000000000000.json": f'{{"email": "{ANN}"}}\n',
        "x000000000001.json": f'{{"n": 2, "email": "{BOB}"}}\n{{"email": "{CY}"}}\n',
    },
    "Redshift": {
        "0000_part_00": f"{ANN}|1\n{BOB}|2\n",
        "0001_part_00": f"{CY}|3\n",
        "manifest": '{"entries": []}',
        "0000_part_00.md5": "0cc175b9c0f1b6a831c399e269772661",
    },
    "cut into pieces": {"p2": f"email\n{ANN}\n", "p10": f"{BOB}\n", "p11": f"{CY}\n"},
    "Parquet": {
        "a=1/part-0.parquet": parquet(email=[ANN], n=[None]),
        "a=2/part-0.parquet": parquet(email=[BOB, CY], n=[2, 3]),
        "a=3/part-0.parquet": parquet(email=[], n=[]),
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_export_reads_as_one_table(counts, folder, layout):
    export = folder(LAYOUTS[layout])
    assert counts(export, [ANN, CY, "old@x.org"]) == (3, 2)
    assert counts([ANN, CY, "old@x.org"], export / "**") == (3, 2)


def test_a_line_that_begins_every_part_is_the_header(counts, folder):
    assert counts(folder({"a": "wer\n", "b": "wer\nann\n", "c": "wer\nbob\n"}), ["bob"]) == (2, 1)


def test_partition_folders_are_columns(read, folder):
    values = "gold%20card", "basic", "__HIVE_DEFAULT_PARTITION__"
    export = folder({f"tier={tier}/part-0.csv": f"id\n{at}\n" for at, tier in enumerate(values, 7)})
    scenario = read(export, member_column="tier", member_value="gold card")
    assert (scenario.size, scenario.members, scenario.source.files[0].dropped) == (2, 1, 1)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (f"email,n\n{ANN},1\n", f"n,email\n2,{BOB}\n", "order of their columns"),
        (f"email,n\n{ANN},1\n", f"email\n{BOB}\n", "order of their columns"),
        (f"email,n\n{ANN},1\n", f"email;n\n{BOB};2\n", "delimiters"),
        (f"{ANN},1\n", f"email,n\n{BOB},2\n", "has a header"),
        (f"{ANN},1\n", f"{BOB},2,3\n", "3 columns"),
        (f"{ANN},1\n", f"2,{BOB}\n", "another kind"),
        (f"email\n{ANN}\n", parquet(email=[BOB]), "one is Parquet"),
        (parquet(email=[ANN]), parquet(phone=["1"]), "names"),
        (f'{{"email": "{ANN}"}}', '{"phone": "1"}', "names"),
    ],
    ids=range(9),
)
def test_parts_that_disagree_are_refused(refusal, folder, first, second, words):
    message = refusal(folder({"part-0": first, "part-1": second}), [ANN])
    assert "part-1 in export and part-0 in export are not parts of one table" in message
    assert words in message


def test_a_refusal_names_the_part_and_its_line_but_no_person(refusal, folder):
    export = folder({"user_id=71/p": "n,spend\n1,5\n", "user_id=72/p": "n,spend\n\n2,5\n3,x\n"})
    message = refusal(export, ["71"], id_columns=("user_id",), value_column="spend")
    assert message.startswith("user_id=.../p in export, line 4, column spend")


@pytest.mark.parametrize(
    "names",
    [
        ("part-00000-1f-c000.snappy.parquet", "part-00001-1f-c000.snappy.parquet"),
        ("list-000000000000.csv", "list-000000000001.csv"),
        ("data_0_0_0.csv.gz", "data_0_1_0.csv.gz"),
        ("0000_part_00", "0001_part_00"),
        ("users_part1.csv", "users_part2.csv"),
        ("day=1/part-0.csv", "day=2/part-0.csv"),
    ],
)
def test_one_part_beside_its_siblings_is_a_warning(read, counts, folder, names):
    export = folder({names[0]: "id\n7\n"})
    assert counts(export / names[0], ["7"]) == (1, 1)
    folder({names[1]: "id\n8\n"})
    (warning,) = read(["7"], export / names[0]).source.warnings
    assert "leaves out 1 part" in warning


def test_a_glob_that_misses_a_part_is_a_warning(read, folder):
    export = folder({f"part-{number}.csv": f"id\n{number}\n" for number in (8, 9, 10)})
    assert "such as part-10.csv" in read(export / "part-?.csv", ["8"]).source.warnings[0]


def test_files_that_differ_by_date_or_name_are_no_siblings():
    for name in "buyers_1998.csv", "list_2024_01_05.csv", "x202401051200.csv", "rampart1.csv":
        assert export_of(name) is None
    assert export_of("ours-000000000000.csv") != export_of("theirs-000000000000.csv")


def test_a_table_with_a_log_is_refused_and_an_unfinished_export_is_a_warning(read, refusal, folder):
    export = folder({"part-0.csv": "id\n7\n", "_temporary/0/part-1.csv": "id\n8\n"})
    assert "did not finish" in read(export, ["7"]).source.warnings[0]
    assert "Delta Lake" in refusal(folder({"_delta_log/0.json": "{}"}), ["7"])
    assert "No file matches" in refusal(export / "*.parquet", ["7"])


def test_links_are_followed_once(counts, folder, tmp_path):
    export = folder({"a.csv": "id\n7\n"})
    Path(tmp_path, "more").mkdir()
    Path(tmp_path, "more", "b.csv").write_text("id\n8\n")
    (export / "more").symlink_to(tmp_path / "more")
    (export / "loop").symlink_to(export)
    assert counts(export, ["8"]) == (2, 1)


@pytest.mark.parametrize(
    ("limit", "most"),
    [("MAX_BYTES", 3000), ("MAX_ROWS", 1500), ("MAX_CELLS", 1500), ("MAX_PARTS", 1)],
)
def test_the_limits_hold_for_a_folder_as_a_whole(counts, refusal, folder, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    part = gzip.compress(b"id\n" + b"1\n2\n" * 500)
    assert counts(folder({"a.gz": part}), ["1"]) == (2, 1)
    assert "limit" in refusal(folder({"b.gz": part}), ["1"])


def test_a_part_that_begins_with_many_blanks_is_not_taken_for_empty(counts, refusal, folder):
    assert counts(folder({"a": "id\n7\n", "b": "id\n" + '""\n' * 300 + "8\n"}), ["8"]) == (2, 1)
    assert "blank" in refusal(folder({"b": "id\n" + "\n" * 60_000 + "8\n"}), ["8"])
