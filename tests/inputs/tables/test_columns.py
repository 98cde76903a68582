import io

import pandas as pd
import pytest


def saved(data, **how):
    return pd.DataFrame(data).to_csv(**how)


@pytest.mark.parametrize(
    "write",
    [
        saved,
        lambda ids: saved(ids, index=False),
        lambda ids: saved({"cust": ids}),
        lambda ids: saved({"cust": ids}, index_label="row_id"),
        lambda ids: pd.read_csv(io.StringIO(saved({"cust": ids}))),
        lambda ids: pd.DataFrame({"cust": ids}).reset_index(),
        lambda ids: {"cust": ids, "__index_level_0__": [5, 9]},
    ],
)
def test_an_index_is_not_the_identifier(counts, write):
    assert counts(write([7001, 7002]), write([7002, 7003])) == (2, 1)


@pytest.mark.parametrize(("header", "other"), [("id,cust\n", "cust"), ("", "2")])
def test_row_numbers_are_refused_where_another_column_could_be_meant(refusal, header, other):
    message = refusal(f"{header}1,7001\n2,7002\n", f"{header}1,7002\n2,7003\n")
    assert message.endswith(f"--id-column {other}")


def test_customers_may_be_numbered_from_one(counts):
    assert counts("id,name\n1,ann\n2,bob\n3,cy\n", "id,name\n3,cy\n9,dan\n") == (3, 1)
    assert counts("id,age\n1,30\n2,41\n3,52\n", "id,age\n1,30\n2,41\n") == (3, 2)


def test_row_numbers_do_not_hide_that_one_file_repeats_people(refusal):
    rows = "".join(f"{at + 1},C{at % 9},{at % 2}\n" for at in range(10))
    assert "--id-column cust" in refusal("id,cust,m\n" + rows, member_column="m")


def test_row_numbers_that_pair_different_people_are_a_warning(read, counts):
    targets = "id,cust\n1,C71\n2,C72\n3,C73\n"
    assert counts(targets, "id,cust\n2,C72\n9,C79\n") == (3, 1)
    (warning,) = read(targets, "id,cust\n2,C71\n9,C79\n").source.warnings
    assert warning.endswith("--id-column cust")
