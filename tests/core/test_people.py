import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from anonpsi.core.people import People

spans = st.lists(st.builds(lambda a, n: range(a, a + n), st.integers(-2, 30), st.integers(1, 6)))


@given(spans)
def test_positions_are_those_of_the_spans_in_order(ranges):
    people = People.spans(ranges)
    assert people.positions().tolist() == [person for span in ranges for person in span]
    assert len(people) == sum(map(len, ranges))


@given(spans)
def test_distinct_means_in_range_and_no_repeat(ranges):
    every = [person for span in ranges for person in span]
    expected = len(set(every)) == len(every) and all(0 <= person < 30 for person in every)
    assert People.spans(ranges).are_distinct_within(30) == expected


@given(st.sets(st.integers(0, 19)))
def test_the_complement_is_everyone_else(chosen):
    rest = People.of(np.array(list(chosen), int)).complement(20)
    assert rest.positions().tolist() == sorted(set(range(20)) - chosen)
