"""Probe your own implementation: here, an overlap query in SQLite, on generated people."""

import json
import sqlite3

import numpy as np
from numpy.typing import NDArray

import anonpsi

TARGETS = [f"person{number}@example.com" for number in range(2000)]
CUSTOMERS = set(TARGETS[::4])

database = sqlite3.connect(":memory:")
database.execute("CREATE TABLE customers (email TEXT PRIMARY KEY)")
database.executemany("INSERT INTO customers VALUES (?)", [(email,) for email in CUSTOMERS])


def ask(positions: NDArray[np.int64]) -> int:
    """One run of the implementation under test, on the targets at these positions."""
    emails = json.dumps([TARGETS[position] for position in positions])
    overlap = "SELECT count(*) FROM customers WHERE email IN (SELECT value FROM json_each(?))"
    return int(database.execute(overlap, [emails]).fetchone()[0])


if __name__ == "__main__":
    findings = anonpsi.probe(ask, size=len(TARGETS), budget=20)
    wrong = sum(TARGETS[position] not in CUSTOMERS for position in findings.members)
    wrong += sum(TARGETS[position] in CUSTOMERS for position in findings.non_members)
    print(
        f"20 counts gave away {len(findings.members)} customers and {len(findings.non_members)} "
        f"others, with {wrong} wrong."
    )
