import subprocess
import sys
from pathlib import Path


def bench(*arguments):
    command, checkout = [sys.executable, "-m", "bench", *arguments], Path(__file__).parents[2]
    return subprocess.run(command, cwd=checkout, capture_output=True, text=True)


def test_a_section_without_its_data_says_that_it_was_skipped():
    ran = bench("--quick", "features")
    assert ran.returncode == 0
    assert "| Measure | Target | Measured | Result |" in ran.stdout
    assert "| It needs `--data`. | skipped |" in ran.stdout
