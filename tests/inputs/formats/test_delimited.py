import codecs
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from anonpsi.core.errors import InputError
from anonpsi.inputs.scenario import read_scenario

CLEAN = "email,city,spend\nann@x.org,Köln,1234.50\nbob@x.org,Bonn,12\nzoë@x.org,Ulm,0.99\n"
MEMBERS = ["ann@x.org", "zoë@x.org", "dan@x.org"]
HEADER, BODY = CLEAN.split("\n", 1)
LONG = "id,note\n" + "".join(f"{person},x\n" for person in range(1000))

SPELLINGS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac_roman", "cp850")},
    "stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";").replace("1234.50", "1.234,50 €").replace("0.99", "0,99"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded": CLEAN.replace(",", "    "),
    "padded with spaces inside": CLEAN.replace(",", "    ").replace("Ulm", "Neu Ulm"),
    "single spaces": CLEAN.replace(",", " "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "quoted and spaced": '"' + CLEAN.strip().replace(",", '" , "').replace("\n", '" \n"') + '"',
    "capitals": HEADER.upper() + "\n" + BODY,
    "title": "Customer report, Q1\n\n" + CLEAN,
    "title with a quote": 'The 12" list\n' + CLEAN,
    "details": "Exported,2024-01-01\nRows,3\nBy,eve@x.org\n" + CLEAN,
    "two header rows": "Who,,What\n" + CLEAN,
    "units": f"{HEADER}\n,,(EUR)\n{BODY}",
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "delimiter at the end": CLEAN.replace("\n", ",\n"),
    "total": CLEAN + "Total,,1247.49\n",
    "header again": CLEAN.replace("\nbob", f"\n\ufeff{HEADER}\nbob"),
    "line break in a cell": CLEAN.replace("Bonn", '"1 Main St,\nBonn, Germany"'),
    "quote in a cell": CLEAN.replace("Bonn", 'B"nn').replace("Ulm", 'Ulm"'),
    "row numbers": "".join(f"{at or ''},{line}\n" for at, line in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(read, spelling):
    scenario = read(SPELLINGS[spelling], MEMBERS, value_column="spend")
    assert scenario.values.tolist() == [99, 1200, 123450]
    assert scenario.is_member.tolist() == [True, False, True]
    assert scenario.source.warnings == ()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_with_no_options_and_on_either_side(counts, spelling):
    assert counts(SPELLINGS[spelling], MEMBERS) == (3, 2)
    assert counts([*MEMBERS, "Total"], SPELLINGS[spelling]) == (4, 2)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Иван", "Мария"]),
        ("gbk", ["张伟", "王芳"]),
        ("cp932", ["佐藤", "たなか"]),
        ("cp1250", ["Łukasz", "Dvořák"]),
        ("cp949", ["김민준", "이서연"]),
    ],
)
def test_the_other_file_settles_the_code_page(counts, encoding, names):
    content = "\n".join(["name", *names, "ann"]).encode(encoding)
    assert counts(content, names) == (3, 2)
    assert counts(content, "\n".join(names), encoding=encoding) == (3, 2)


def test_a_code_page_that_nothing_confirms_is_a_warning(read):
    scenario = read("\n".join(["name", "Иван", "ann"]).encode("cp1251"), ["Мария", "ann"])
    assert "--encoding" in scenario.source.warnings[0]


@pytest.mark.parametrize(
    "people",
    [
        ["a", "b", "c"],
        ["1", "2", "3"],
        ["id1", "id2", "id3"],
        ["user_a", "user_b", "user_c"],
        ["alice", "bob7", "carol99"],
        ["abcdef", "12ab34", "9f00e1", "77aa10"],
        ["Ann Price", "Bob Ray", "Cy Young"],
        ["Tom Key", "Bob Ray"],
        ["+44 20 7946 0001", "+44 20 7946 0002", "+44 20 7946 0003"],
        ["auth0|1f", "auth0|2e", "auth0|3d"],
        ["ann", "name", "key"],
        ["x^1", "x^2", "x^3"],
        ["ann@x.org"],
    ],
)
@pytest.mark.parametrize("header", ["", "id\n", "Customer No.\n", "email_sha256\n"])
def test_a_list_has_the_same_people_with_or_without_a_header(counts, people, header):
    assert counts(header + "\n".join(people), people) == (len(people), len(people))


def test_a_doubtful_first_line_is_noted_and_an_option_settles_it(read):
    kept = read("Wer\nann\nbob\n", ["ann"])
    assert kept.size == 3
    assert "--header-line 1" in kept.source.notes[0]
    assert read("Wer\nann\nbob\n", ["ann"], header_line=1).size == 2


def test_a_doubtful_header_is_never_shown(read):
    scenario = read("zelda\n1\n2\n", ["zelda", "1"])
    assert "--header-line 0" in scenario.source.warnings[0]
    assert "zelda" not in repr(scenario.source)
    assert read("zelda\n1\n2\n", ["zelda", "1"], header_line=0).members == 2


def test_a_title_above_rows_with_no_header_is_skipped(counts):
    assert counts("Spring campaign\n" + BODY, MEMBERS) == (3, 2)


@pytest.mark.parametrize("above", ["sep=,", "```csv", "# Exported: 2024-01-31", "Our best buyers"])
def test_a_header_of_words_is_found_below_a_remark(counts, above):
    assert counts(f"{above}\nname\nann\nbob\n", ["ann"]) == (2, 1)


@pytest.mark.parametrize("content", [LONG + "7;x\n", LONG.replace(",x", "")[8:] + "7,x\n"], ids=len)
def test_lines_with_another_delimiter_are_a_warning(read, content):
    assert "1 line with another delimiter" in read(content, ["1"]).source.warnings[0]


def test_a_file_that_a_spreadsheet_cut_off_is_a_warning(read):
    assert "cuts a longer file off" in read("id\n" + "7\n" * (2**20 - 1), ["7"]).source.warnings[0]


def test_one_files_header_gives_away_the_others(counts):
    assert counts("who,paid\nann,5\nbob,7\n", "who\nbob\n") == (2, 1)


def test_single_spaces_separate_columns_only_under_separate_names(counts):
    assert counts("id spend\n1 5\n2 6\n", ["2"]) == (2, 1)
    assert counts("account number\n1 5\n2 6\n", ["2 6"]) == (2, 1)


def test_years_may_name_columns(read):
    scenario = read("id,2023,2024\n7,1,2\n8,3,4\n", ["7"], value_column="2024")
    assert scenario.values.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,spend\n1,5\n2,1,234.50\n", "line 3: it has 3 cells where 2"),
        (LONG + "7,x,y\n", "line 1002: it has 3 cells"),
        ("id  a  b\n1  2  3\n4  5  6\n7     9\n", "line 4: it has 2 cells where 3"),
        ('id,note\n1,"a\n2,b\n3,c\n', "line 2: a quote"),
        ('id,note\n1,"a\n2,b\n3,c"\n4,d\n', "line 2: a stray quote"),
        (LONG + '7,"x\n8,y"\n', "line 1002: a stray quote"),
        ('id\nann\n"bob\ncy"\ndan\n', "line 3: a stray quote"),
        ("", "is empty"),
        (codecs.BOM_UTF8 + b"\r\n \n,,\n", "is empty"),
        ("id,spend\n", "no rows"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (bytes(range(256)), "not text"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        ("id\n1\n" + "x" * (2**20 + 1), "line 3: it is longer than 1 MiB"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_cannot_be_read_is_refused_with_its_cause(refusal, content, words):
    message = refusal(content, ["1"])
    assert message.startswith("targets.csv")
    assert words in message


def test_line_numbers_count_titles_blank_lines_and_line_breaks(refusal):
    content = 'Report\n\nid,note,spend\n\n1,"a\nb",5\n2,c,n/a\n'
    assert "line 7, column spend" in refusal(content, ["1"], value_column="spend")


def test_an_unquoted_thousands_comma_is_refused_with_no_header_too(refusal):
    assert "line 2" in refusal("a,5\nb,1,234\nc,7\n", ["a"], value_column="2")


def test_the_delimiter_can_be_given(counts):
    assert counts("Lee, Ann\nRay, Bob\n", ["Lee, Ann"], delimiter="none") == (2, 1)
    assert counts("id:n\n1:5\n2:5\n", ["1"], delimiter=":") == (2, 1)


@given(
    st.lists(st.text('ab ,;"|\t', max_size=6), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_a_csv_writer_writes_loses_nobody(remarks, delimiter, quoting):
    stream = io.StringIO()
    rows = [(remark, f"p{at}@x.org") for at, remark in enumerate(remarks)]
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows([("note", "email"), *rows])
    stream.seek(0)
    scenario = read_scenario(stream, [email for _, email in rows])
    assert scenario.size == scenario.members == len(rows)


@given(st.lists(st.sampled_from([*'a1,;" \t\n\r{}[]é\x00@.', "id", "```"]), max_size=25))
def test_any_text_is_read_or_refused_and_never_crashes(pieces):
    try:
        scenario = read_scenario(io.StringIO("".join(pieces)), ["a", "1"])
    except InputError as error:
        assert "`targets`" in str(error)
    else:
        assert 0 <= scenario.members <= scenario.size
