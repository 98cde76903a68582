"""Write a constraints file from pip's report: names and versions, and no address."""

import json
import sys
from pathlib import Path

HEADER = "# The versions that development and CI use. `make constraints` renews them.\n"

if __name__ == "__main__":
    report, constraints = map(Path, sys.argv[1:])
    packages = [each["metadata"] for each in json.loads(report.read_text("utf-8"))["install"]]
    versions = {package["name"].lower(): package["version"] for package in packages}
    del versions["anonpsi"]
    pins = [f"{name}=={version}\n" for name, version in sorted(versions.items())]
    constraints.write_text(HEADER + "".join(pins), "utf-8")
