import json

import pytest

from anonpsi.cli import main


def bound(capsys, line):
    with pytest.raises(SystemExit) as stopped:
        main(["bound", *line.split()])
    return stopped.value.code, *capsys.readouterr()


def test_json_stands_alone_with_the_promised_fields(capsys):
    status, out, _ = bound(capsys, "--size 8 --members 3 --budget 4 --json")
    record = json.loads(out)
    assert (status, record["exact"], record["worst_case"]) == (0, True, 4)
    assert record["guo"]["expected"] < record["expected"] == pytest.approx(4.571429)
    assert record["worst_case"] <= record["proportional"] <= record["ceiling"] <= 8
    assert record["guo"].keys() == {"expected", "exact", "worst_case", "proportional"}


@pytest.mark.parametrize(("size", "words"), [(12, "proven optimum"), (500, "approximates")])
def test_it_says_whether_the_figure_is_exact(capsys, size, words):
    status, out, _ = bound(capsys, f"--size {size} --members 3 --budget 3")
    assert status == 0
    assert words in " ".join(out.split())


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("--size 5 --members 6", "--members"),
        ("--size 5 --members -1", "--members"),
        ("--size 0 --members 0", "--size"),
        ("--size 5 --members 2 --budget -1", "--budget"),
        ("--size 5 --members 2 --budget 1000000", "--budget"),
        ("--size 5 --members 2 --goal all", "non-members"),
        ("--size 5", "--members"),
    ],
)
def test_a_refusal_names_what_to_change(capsys, line, names):
    status, out, err = bound(capsys, line)
    assert (status, out) == (2, "")
    assert names in err
