"""Panels for the tests of batches, and ways to make their work go wrong."""

import csv
import sys

import numpy as np
import pandas as pd

FLAGS = ["--by", "shop", "--formula", "sales ~ 1", "--r", "off", "--engine", "pandoc"]


def write_panel(path, count):
    """Shop 0 changes, and the last one is constant."""
    rng = np.random.default_rng(0)
    sales = rng.normal(size=(count, 60))
    sales[0, 30:] += 3
    sales[-1] = 1
    months = pd.period_range("2001-01", periods=60, freq="M")
    shops = [f"=shop/{k}" for k in range(count)]
    frame = pd.DataFrame(
        {"shop": np.repeat(shops, 60), "month": np.tile(months, count), "sales": sales.ravel()}
    )
    frame.to_csv(path, index=False)
    return path


def summary(folder):
    return list(csv.DictReader((folder / "summary.csv").read_text().splitlines()))


def report_folders(folder):
    return sorted(path.parent for path in folder.glob("reports/*/report.html"))


def statuses(folder):
    return {row["Series"]: row["Status"] for row in summary(folder)}


#: The command. Each process that runs or imports it takes ``action`` on the series of ones.
SABOTAGED = """
import os, signal, sys, time
from pathlib import Path
from cpreport.cli.main import main
from cpreport.data.rows import Rows

sound = Rows.sample

def sample(rows):
    found = sound(rows)
    if (found.response == 1).all():
        {action}
    return found

Rows.sample = sample
if __name__ == "__main__":
    main()
"""
DIE = "os.kill(os.getpid(), signal.SIGKILL)"


def sabotaged(folder, action):
    (folder / "sabotaged.py").write_text(SABOTAGED.format(action=action))
    return [sys.executable, str(folder / "sabotaged.py")]
