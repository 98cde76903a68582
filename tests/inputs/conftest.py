import pytest

from anonpsi.core.errors import InputError
from anonpsi.inputs import fingerprint
from anonpsi.inputs.options import ReadOptions
from anonpsi.inputs.scenario import read_scenario


@pytest.fixture(autouse=True)
def quick_fingerprints(monkeypatch):
    monkeypatch.setattr(fingerprint, "SCRYPT_COST", 2)


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file. Anything else is an input already."""

    def write(content, name="targets.csv"):
        if not isinstance(content, str | bytes):
            return content
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(file):
    """The scenario of two inputs, each given by its content."""

    def scenario(targets, protected=None, **options):
        sides = file(targets), file(protected, "protected.csv")
        return read_scenario(*sides, ReadOptions(**options))

    return scenario


@pytest.fixture
def counts(read):
    """The size and the members, of inputs that give no warning."""

    def size_and_members(*sides, **options):
        scenario = read(*sides, **options)
        assert scenario.source.warnings == ()
        return scenario.size, scenario.members

    return size_and_members


@pytest.fixture
def refusal(read):
    def message(*sides, **options):
        with pytest.raises(InputError) as refused:
            read(*sides, **options)
        return str(refused.value)

    return message
