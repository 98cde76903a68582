"""No row is lost or invented, however a file is written."""

import csv
import gzip
import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.scenario import read_scenario

BLANKS = ["", "NULL", "\\N", "00000000-0000-0000-0000-000000000000"]
ROW = st.tuples(
    st.sampled_from([*BLANKS, "a@x.org", "A@x.org ", "b@x.org", "c@x.org", "d@x.org"]),
    st.sampled_from(["yes", "no", ""]),
    st.sampled_from(["plain", "a, b", 'a "b" c', "a few more words", "a;b"]),
)
STYLE = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "escapes": st.booleans(),
        "title": st.sampled_from(["", "Our best buyers\n\n"]),
        "footer": st.sampled_from(["", "\n", "\nInternal use only\nPage 1 of 1\n"]),
        "packed": st.booleans(),
    }
)


def written(rows, delimiter, escapes, title, footer, packed):
    stream = io.StringIO()
    quotes = {"escapechar": "\\", "doublequote": False, "quoting": csv.QUOTE_ALL} if escapes else {}
    csv.writer(stream, delimiter=delimiter, **quotes).writerows([("email", "ill", "note"), *rows])
    content = (title + stream.getvalue() + footer).encode()
    return gzip.compress(content) if packed else content


@settings(max_examples=30)
@given(st.lists(st.lists(ROW, max_size=5), min_size=1, max_size=3), STYLE)
def test_rows_read_are_people_merged_or_dropped_each_with_its_reason(parts, style):
    parts = [*parts[:-1], [*parts[-1], ("y@x.org", "no", "plain"), ("z@x.org", "yes", "plain")]]
    with TemporaryDirectory() as folder:
        for at, rows in enumerate(parts):
            Path(folder, f"part-{at}").write_bytes(written(rows, **style))
        scenario = read_scenario(
            folder, None, ReadOptions(id_columns=("email",), member_column="ill")
        )

    rows = [row for part in parts for row in part]
    identified = [(email.strip().lower(), ill) for email, ill, _ in rows if email not in BLANKS]
    kept = [email for email, ill in identified if ill]
    (file,), notes = scenario.source.files, " ".join(scenario.source.notes)

    def noted(pattern):
        return sum(map(int, re.findall(rf"(\d+) {pattern}", notes)))

    assert file.rows == len(rows) == file.people + file.merged + file.dropped
    assert file.people == scenario.size == len(set(kept))
    assert scenario.members == len({email for email, ill in identified if ill == "yes"})
    assert file.merged == noted("repeats? of an identifier")
    assert noted("rows? with a blank identifier") == len(rows) - len(identified)
    assert noted("rows? with a blank ill") == len(identified) - len(kept)
