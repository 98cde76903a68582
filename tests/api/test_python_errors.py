import pytest

import anonpsi
from anonpsi.api.python_errors import with_keywords


def refusal(*inputs, **keywords):
    with pytest.raises(anonpsi.InputError) as caught:
        anonpsi.audit(*inputs, **keywords)
    return str(caught.value)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"min_count": -1}, "min_count must be 0 or more"),
        ({"epsilon": 1, "noise": "gaussian"}, "for example: delta=1e-6"),
        ({"structure": "gcs"}, "for example: engine='openmined'"),
        ({"sum_bits": 8}, "for example: chosen_values=True"),
        ({"value_column": "spend"}, "value_column is about files, and size reads none"),
    ],
)
def test_an_error_names_the_keyword(keywords, words):
    message = refusal(size=10, members=3, **keywords)
    assert words in message
    assert "--" not in message


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("as in: --size 20000 --members 1000", "as in: size=20000, members=1000"),
        ("for example: --id-column 'e mail'", "for example: id_column='e mail'"),
        ("Add --decimal point or --decimal comma.", "Add decimal='point' or decimal='comma'."),
        ("Give --id-column one of them (--sheet).", "Give id_column one of them (sheet)."),
        ("a--seed, --seed.csv, --seeds and --other", "a--seed, --seed.csv, --seeds and --other"),
    ],
)
def test_values_go_with_their_keywords(message, expected):
    assert with_keywords(message) == expected


def test_the_users_own_text_is_never_rewritten(tmp_path):
    assert "cannot be 'x --seed 1'" in refusal(size=10, members=3, goal="x --seed 1")
    path = tmp_path / "export --seed 1.csv"
    path.write_text("email,spend\nann@example.com,1\nbob@example.com,2\n")
    message = refusal(path, ["ann@example.com"], id_column="my --budget")
    assert "export --seed 1.csv has no column my --budget." in message
    assert "Give id_column" in message


@pytest.mark.filterwarnings("ignore:.*nobody in common")
def test_a_warning_names_the_keyword():
    with pytest.warns(UserWarning, match="numeric_ids=True"):
        anonpsi.audit(["00101", "00102"], ["101", "102"], attack="toy", trials=1, jobs=1)
