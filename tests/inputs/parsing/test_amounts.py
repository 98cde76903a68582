from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.scenario import read_scenario


def column(*values, delimiter=";"):
    rows = [f'{at}{delimiter}"{value}"\n' for at, value in enumerate(values)]
    return f"id{delimiter}spend\n" + "".join(rows)


def amounts(scenario):
    return [Decimal(int(value)).scaleb(-scenario.decimals) for value in scenario.values]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((text, "1234.5") for text in ("$1,234.50", "1.234,50 €", "1\u202f234,5", "USD 1234.5")),
        *((text, "1234.5") for text in ("CHF 1'234.50", "R$ 1.234,50", "1.2345E+3", "+1234.5")),
        *((text, "-12.5") for text in ("-$12.50", "$-12.50", "($12.50)", "12,50-", "−12.5")),
        ("12,34,567.00", "1234567"),
        ("1.234.567", "1234567"),
        ("0,125", "0.125"),
        ("1234.567", "1234.567"),
        (".5", "0.5"),
        ("$1,234", "1234"),
        ("12,- €", "12"),
        ("4294967297", "4294967297"),
        ("12345678901234567.89", "12345678901234567.89"),
        ("0.000000000000000001", "1e-18"),
        ("139.47000000000003", "139.47"),
        ("0.7999999999999999", "0.8"),
        ("5.551115123125783e-17", "0"),
    ],
)
def test_money_is_read_as_it_was_meant(read, written, meant):
    assert amounts(read(column(written), ["0"], value_column="spend")) == [Decimal(meant)]


@given(st.lists(st.tuples(st.integers(0, 3), st.decimals(-(10**12), 10**12, places=4)), min_size=1))
def test_each_persons_rows_add_up_exactly(rows):
    scenario = read_scenario(rows, [0], ReadOptions(value_column="2"))
    totals = {person: sum(paid for who, paid in rows if who == person) for person, _ in rows}
    assert amounts(scenario) == sorted(totals.values())


@pytest.mark.parametrize(
    "bad", ["n/a", "", "NaN", "inf", "about 5", "#DIV/0!", "1,2,3", "5%", "ann@x.org", "1e999"]
)
def test_a_bad_value_is_refused_by_file_line_and_column(refusal, bad):
    message = refusal(column("1.5", bad), ["0"], value_column="spend")
    assert message.startswith("targets.csv, line 3, column spend: ")
    assert "ann@" not in message


@pytest.mark.parametrize(("written", "thousands"), [("1,234", "point"), ("1.234", "comma")])
def test_an_ambiguous_mark_is_settled_by_the_column_or_the_option(
    read, refusal, written, thousands
):
    assert "--decimal" in refusal(column(written, "5"), ["0"], value_column="spend")
    told = read(column(written, "5"), ["0"], value_column="spend", decimal=thousands)
    assert amounts(told) == [5, 1234]
    shown = read(column(written, "5" + written[1] + "5"), ["0"], value_column="spend")
    assert amounts(shown) == [Decimal("1.234"), Decimal("5.5")]


def test_between_commas_the_mark_is_a_point(read):
    scenario = read(column("1,234", "5", delimiter=","), ["0"], value_column="spend")
    assert amounts(scenario) == [5, 1234]
    assert "--decimal comma" in scenario.source.notes[0]


def test_two_decimal_marks_in_one_column_are_refused(refusal):
    assert "line 4" in refusal(column("1.5", "2.5", "3,5"), ["0"], value_column="spend")


def test_nothing_wraps_around(refusal):
    assert "64 bits" in refusal(column(2**63), ["0"], value_column="spend")
    assert "64 bits" in refusal(column(2**62, "0.25"), ["0"], value_column="spend")
    assert "64 bits" in refusal(column("0." + "123456789" * 3), ["0"], value_column="spend")
    assert "add up to more" in refusal([("a", 2**62)] * 4, ["a"], value_column="2")
