import pytest

OTHERS = [f"p{person}@x.org" for person in range(300)]


def table(header, *blocks):
    return "\n".join([header, *(row for block in blocks for row in block)])


def others(cell="5"):
    return [f"{email},{cell}" for email in OTHERS]


def own(email, rows, cell="{}"):
    return [f"{email},{cell.format(row)}" for row in range(rows)]


@pytest.mark.parametrize(
    "content",
    [
        table("email,spend", others(), own("noemail@shop.org", 5)),
        table("email,spend", others(), own("till@shop.org", 20, "0")),
        table("email,spend", others(), own("till@shop.org", 100)),
        table("email,spend", others(), others(), own("till@shop.org", 200)),
        table("email,customer_id", others(""), own("till@shop.org", 3, "C{}")),
    ],
    ids=["by its words", "copies", "in a list", "in a log", "by another column"],
)
def test_an_identifier_that_many_share_is_a_warning_on_either_side(read, content):
    for sides in (content, OTHERS), (OTHERS, content):
        source = read(*sides).source
        (warning,) = source.warnings
        assert "share 1 identifier" in warning
        assert "shop" not in repr(source)


@pytest.mark.parametrize(
    "content",
    [
        table("email,spend", others(), own("fan@y.org", 99)),
        table("email,spend", others(), others(), own("fan@y.org", 190)),
        table("email,order_id", others(), own("fan@y.org", 50, "A{}")),
        table("email,customer_id", others(""), own("fan@y.org", 2000, "C7")),
        table("email,phone", others(""), own("fan@y.org", 2, "555010{}")),
        table("email,spend", own("fan@y.org", 200), own("p0@x.org", 150)),
    ],
    ids=["in a list", "in a log", "orders", "one customer id", "a new phone", "all alike"],
)
def test_one_customer_with_many_purchases_is_none(read, content):
    assert read(content, OTHERS).source.warnings == ()


def test_a_device_that_joins_two_addresses_is_a_warning(read):
    content = "idfa,email\nD1,ann@x.org\nD2,bob@x.org\nD2,cy@x.org\n"
    (warning,) = read(
        content, "idfa,email\nD1,ann@x.org\n", id_columns=("idfa", "email")
    ).source.warnings
    assert "2 rows whose email differs" in warning
    assert "line 3" in warning


@pytest.mark.parametrize(("people", "warnings"), [(9, 0), (10, 1)])
def test_a_later_identifier_may_be_a_households_but_no_crowds(read, people, warnings):
    content = table("email,phone", [f"{email},5550100" for email in OTHERS[:people]])
    scenario = read(content, "email,phone\np0@x.org,5550100\n", id_columns=("email", "phone"))
    assert (scenario.members, len(scenario.source.warnings)) == (people, warnings)


def test_several_devices_are_usual_where_many_people_have_them(read):
    rows = [f"{email},D{at}x{device}" for at, email in enumerate(OTHERS) for device in range(4)]
    assert read(table("email,device_id", rows), OTHERS).source.warnings == ()
    assert read(table("email,device_id", rows, own("till@y.org", 50)), OTHERS).source.warnings
