import io

import pandas as pd
import pytest

NUMBERS = "\n1001\n1002\n"


@pytest.mark.parametrize("person", ["jane_doe", "john.price", "user4711"])
@pytest.mark.parametrize(
    "form",
    [
        lambda person: person + NUMBERS,
        lambda person: f"{person},gold\n1001,5\n1002,6\n",
        lambda person: f"{person},customer\n1001,guest\n1002,guest\n",
        lambda person: pd.read_csv(io.StringIO(person + NUMBERS)),
    ],
    ids=["list", "two words", "beside a usual word", "frame"],
)
def test_a_person_taken_for_a_header_is_never_shown(read, refusal, person, form):
    for targets in ["1001"], form(person):
        source = read(targets, form(person), id_columns=("1",), protected_id_columns=("1",)).source
        assert person not in repr(source)
    assert person not in refusal(form(person), ["1001"], value_column="spend")


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("loyalty_id,paid", {}),
        ("who,spend", {}),
        ("who,paid", {"value_column": "paid"}),
        ("who,paid", {"header_line": 1}),
    ],
)
def test_a_header_that_cannot_be_a_person_is_shown(read, header, options):
    source = read(f"{header}\nC1,5\nC2,6\n", ["C1"], **options).source
    assert source.files[0].id_columns == (header.split(",")[0],)
