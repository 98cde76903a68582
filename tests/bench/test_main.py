import subprocess
import sys
from pathlib import Path


def bench(*arguments):
    command, checkout = [sys.executable, "-m", "bench", *arguments], Path(__file__).parents[2]
    return subprocess.run(command, cwd=checkout, capture_output=True, text=True)


def test_a_run_replaces_its_own_section_of_the_page_and_says_what_it_skipped(tmp_path):
    page = tmp_path / "benchmark.md"
    page.write_text("Top\n<!-- section peer -->\nOutdated\n<!-- section waiting -->\nKept\n")
    assert bench("--quick", "peer", "--out", str(tmp_path)).returncode == 0
    text = page.read_text(encoding="utf-8")
    assert "Outdated" not in text and "Top" not in text
    assert text.index("Skipped: it needs `--peer`.") < text.index("Kept")
