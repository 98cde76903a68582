import pickle

import pytest

from anonpsi.core.errors import InputError
from anonpsi.report.report import Report


def test_saving_a_loaded_report_gives_the_same_files(noisy, tmp_path):
    first = Report(noisy).save(tmp_path / "first")
    second = Report.load(first.parent).save(tmp_path / "second")
    for name in ("report.json", "report.html"):
        assert first.with_name(name).read_bytes() == second.with_name(name).read_bytes()


def test_the_fields_are_attributes(audit):
    report = pickle.loads(pickle.dumps(Report(audit)))
    assert report.attacks == audit.attacks
    assert "ceiling" in dir(report)
    assert repr(report).startswith("<Report: A partner can expose")
    with pytest.raises(AttributeError, match="It has: kind"):
        _ = report.exposure


def test_frames_hold_the_attacks_the_curves_and_the_options(advice, timeline):
    attacks = Report(advice).to_frame()
    assert attacks["attack"].to_list() == [attack.name for attack in advice.attacks]
    assert attacks["exposed"].to_list() == [attack.exposed.mean for attack in advice.attacks]
    options = Report(advice).to_frame("options")
    assert options["runs"].to_list() == [option.cost.runs for option in advice.options]
    assert options["flags"][0].split() == list(advice.options[0].flags)
    curves = Report(timeline).to_frame("curves")
    assert curves.height == timeline.scenario.days * len(timeline.attacks)
    assert curves["day"].max() == timeline.scenario.days


def test_an_empty_frame_keeps_its_columns(audit, advice):
    empty = Report(audit).to_frame("options")
    assert (empty.height, empty.schema) == (0, Report(advice).to_frame("options").schema)
    with pytest.raises(InputError, match="attacks, curves, options"):
        Report(audit).to_frame("rows")
