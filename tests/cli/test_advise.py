import json

import pytest

from anonpsi.cli import main

INPUTS = ["--size", "500", "--members", "100", "--attack", "toy", "--trials", "20", "--jobs", "1"]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    return stopped.value.code, *capsys.readouterr()


def test_an_options_flags_pass_the_gate_that_the_deployment_failed(capsys):
    status, out, err = run(capsys, "advise", *INPUTS, "--max-exposed", "5.5", "--json")
    assert status == 0
    assert "Trying fewer runs" in err
    (option,) = (each for each in json.loads(out)["options"] if not each["proven"])
    assert option["flags"] == ["--budget", "5"]
    gate = ["audit", *INPUTS, "--seed", "9", "--fail-above", "5.5"]
    assert run(capsys, *gate)[0] == 1
    assert run(capsys, *gate, *option["flags"])[0] == 0


def test_it_exits_1_when_nothing_meets_the_limit(capsys):
    status, out, err = run(capsys, "advise", *INPUTS, "--max-accuracy", "0.5")
    assert status == 1
    assert "Nothing that was tried" in err
    assert "What did not help" in out


def test_a_negative_limit_is_bad_input(capsys):
    status, _, err = run(capsys, "advise", *INPUTS, "--max-exposed", "-1")
    assert status == 2
    assert "0 or more people" in err
