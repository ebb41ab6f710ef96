"""One series, saved in random mixtures of publishers' forms, gives one statistic or a refusal."""

import random
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cpreport as cp
from cpreport.study.file import study_of
from cpreport.study.sources import load_sample

MONTHS = pd.period_range("2009-01", periods=48, freq="M")
VALUES = np.round(np.random.default_rng(0).normal(size=48) * 900 + 1500 * (np.arange(48) > 30), 1)
GAP = 17
TIMES = [
    (["date"], lambda m: [f"{m}-01"]),
    (["Date"], lambda m: [m.strftime("%d.%m.%Y")]),
    (["period"], lambda m: [f"{m.year}M{m.month:02}"]),
    (["Date"], lambda m: [f"{m.year}:{m.month:02}"]),
    (["Date"], lambda m: [f"{m.year}.{m.month:02}".removesuffix("0")]),
    ([""], lambda m: [f"{m.year}{m.month:02}"]),
    (["Month"], lambda m: [m.strftime("%b-%y") + "p" * (m.year == 2012 and m.month > 9)]),
    (["Year", "Period"], lambda m: [str(m.year), f"M{m.month:02}"]),
    (["yyyy", "mm"], lambda m: [str(m.year), str(m.month)]),
]
WIDE = str.maketrans("0123456789", "０１２３４５６７８９")
CELLS = [
    lambda x, late: f"{x:.1f}",
    lambda x, late: f"{x:.1f}" + " p" * late,
    lambda x, late: f"{x:.1f}" + "*" * late,
    lambda x, late: f"({-x:,.1f})" if x < 0 else f"{x:,.1f}",
    lambda x, late: f"{-x:.1f}-" if x < 0 else f"{x:.1f}",
    lambda x, late: f"{x / 1000:.4f}K" if abs(x) >= 1000 else f"{x:.1f}",
    lambda x, late: f"{x:.1f}".replace(".", ","),
    lambda x, late: f"{x:.1f}".translate(WIDE),
]
MISSING = ["", "NA", ":", "***", "ND", "---", "-99999"]


def shaped(rng, cells):
    """Rows of text, and any options that say which series is meant."""
    names, spell = rng.choice(TIMES)
    rows = [[*spell(month), cell] for month, cell in zip(MONTHS, cells, strict=True)]
    rows, header = rows[:: rng.choice([1, -1])], [*names, "value"]
    match rng.choice(["long", "long", "codes", "panel", "across", "grid", "blocks"]):
        case "codes":
            return [header, ["transform", *["5"] * len(names)], *rows], {}
        case "panel":
            other = [["B", *row[:-1], str(k)] for k, row in enumerate(rows)]
            stacked = [["id", *header], *(["A", *row] for row in rows), *other]
            return stacked, rng.choice([{}, {"where": ["id=A"]}])
        case "across" if len(names) == 1:
            other = ["other", *map(str, range(48))]
            return [["series", *(r[0] for r in rows)], ["value", *(r[1] for r in rows)], other], {}
        case "grid":
            years = [[str(2009 + k), *cells[12 * k : 12 * k + 12]] for k in range(4)]
            return [["Year", *(month.strftime("%b") for month in MONTHS[:12])], *years], {}
        case "blocks" if len(names) == 1:
            yearly = [[str(2009 + k), str(k)] for k in range(4)]
            return [header, *rows, [], ["Annual figures"], header, *yearly], {}
    return [header, *rows], {}


def saved(rng, path):
    spell, mark = rng.choice(CELLS), rng.choice(",;\t")
    cells = [spell(value, k >= 45) for k, value in enumerate(VALUES)]
    cells[GAP] = rng.choice(MISSING)
    rows, options = shaped(rng, cells)
    lines = [mark.join(f'"{cell}"' if mark in cell else cell for cell in row) for row in rows]
    lines = (
        rng.choice([[], ["A made-up series", ""]]) + lines + rng.choice([[], ["", "Source: none"]])
    )
    path.write_bytes(rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-16"])))
    return {"path": path.name, **options}


def read(folder, data):
    """Codes, panels and blocks are refused with a remedy, which must then work."""
    try:
        return load_sample(study_of({"formula": "value ~ 1", "data": data}), folder)
    except cp.InputError as refusal:
        if codes := re.findall(r"--na=(\S+?);", str(refusal)):
            return read(folder, data | {"na": codes})
        if rows := re.search(r"with --first-row (\d+) --last-row (\d+)", str(refusal)):
            return read(folder, data | {"first_row": int(rows[1]), "last_row": int(rows[2])})
        if "--where id=A" in str(refusal):
            return read(folder, data | {"where": ["id=A"]})
        return None


@pytest.mark.parametrize("seed", range(3))
def test_the_same_statistic_or_a_refusal(tmp_path, seed):
    rng, answered = random.Random(seed), 0
    right = cp.mean_shift(np.delete(VALUES, GAP))
    for k in range(60):
        sample = read(tmp_path, saved(rng, tmp_path / f"{k}.txt"))
        if sample is not None:
            found = cp.mean_shift(sample)
            about = (tmp_path / f"{k}.txt").read_bytes()[:200]
            assert found.statistic == approx(right.statistic, rel=1e-9), about
            assert found.change.index == right.change.index, about
            assert found.estimates["mean"] == approx(right.estimates["mean"]), about
            answered += 1
    assert answered >= 54
