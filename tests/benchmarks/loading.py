"""How long a large CSV takes to be ready for the Data tab, beside pandas reading it as text."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from core.data.reading import read_table
from core.scenario.detection import suggest_scenario


def invented_table(rows=200_000):
    """An id, a name, three categories and 25 columns of numbers, some of them with gaps."""
    random = np.random.default_rng(1)
    columns = {"id": [f"{row:06d}" for row in range(rows)]}
    columns["name"] = [f"Site {row}" for row in range(rows)]
    for number in range(3):
        columns[f"kind{number}"] = random.choice(["north", "south", "east", "west"], rows)
    for number in range(25):
        values = (random.normal(size=rows) * 10 ** (number % 5)).round(number % 5)
        columns[f"x{number}"] = np.where(random.random(rows) < 0.01 * (number % 2), np.nan, values)
    return pd.DataFrame(columns)


def ratio(separator, decimal, rounds=3):
    def seconds(work):
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "invented.csv")
        invented_table().to_csv(path, index=False, sep=separator, decimal=decimal)
        ours = (seconds(lambda: suggest_scenario(read_table(path))) for _ in range(rounds))
        theirs = (
            seconds(lambda: pd.read_csv(path, sep=separator, dtype=str, keep_default_na=False))
            for _ in range(rounds)
        )
        return min(ours) / min(theirs)
