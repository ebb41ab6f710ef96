"""Small files that stand for vast tables are refused, in a process with little memory and time."""

import gzip
import itertools
import struct
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import cpreport as cp
from cpreport.data.inputs import as_sample

linux = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
CAPPED = """
import os, resource, sys
os.environ.update(OPENBLAS_NUM_THREADS="1", ARROW_DEFAULT_MEMORY_POOL="system")
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from cpreport.cli.main import main
main(sys.argv[1:])
"""
LONG = "x" * 30_000


def refusal(path, formula="y ~ 1"):
    command = [sys.executable, "-P", "-c", CAPPED, "test", "ols-cusum", path, "--formula", formula]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr[-500:]
    return done.stderr


def repeated(rows, text=LONG):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [text])


def write_parquet(path, column, **options):
    parquet.write_table(pa.table({"y": column}), path, store_schema=False, **options)


PARQUET = {
    "dictionary": lambda path: write_parquet(path, repeated(100_000)),
    "in a list": lambda path: write_parquet(
        path, pa.ListArray.from_arrays([0, 100_000], repeated(100_000))
    ),
    "prefixes": lambda path: write_parquet(
        path,
        pa.chunked_array([[LONG] * 100] * 120),
        use_dictionary=False,
        column_encoding="DELTA_BYTE_ARRAY",
    ),
    "fixed width": lambda path: write_parquet(
        path, pa.chunked_array([pa.array([LONG.encode()] * 100, pa.binary(len(LONG)))] * 120)
    ),
    "long lists": lambda path: write_parquet(
        path, pa.chunked_array([pa.array([np.zeros(10**6, bool)])] * 31)
    ),
}


@linux
@pytest.mark.parametrize("kind", PARQUET)
def test_parquet(tmp_path, kind):
    PARQUET[kind](tmp_path / "t.parquet")
    assert "than the limit of" in refusal(tmp_path / "t.parquet")


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False}])
def test_parquet_within_the_limits_is_read_whole(tmp_path, options):
    columns = {
        "text": ["a", None, "ccc"],
        "kind": repeated(3, "k"),
        "list": [["a"], None, ["b", "c"]],
        "pair": [{"a": "x", "b": 1}] * 3,
        "map": pa.array([[("k", "v")]] * 3, pa.map_(pa.string(), pa.string())),
        "none": pa.array([None] * 3, pa.string()),
    }
    parquet.write_table(pa.table(columns), tmp_path / "t.parquet", row_group_size=2, **options)
    assert cp.read_table(tmp_path / "t.parquet").shape == (3, 6)


@linux
def test_stata_with_too_many_columns(tmp_path):
    """Format 114, written by hand since pandas is slow at it."""
    count = 6000
    names = b"".join(f"v{j}".encode().ljust(33, b"\0") for j in range(count))
    header = struct.pack("<4BHI", 114, 2, 1, 0, count, 2) + bytes(81 + 18)
    columns = b"\xfb" * count + names + bytes(2 * count + 2) + b"%8.0g".ljust(49, b"\0") * count
    (tmp_path / "t.dta").write_bytes(header + columns + bytes((33 + 81) * count + 5 + 2 * count))
    assert "6,000 columns" in refusal(tmp_path / "t.dta", "v0 ~ 1")


@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_the_shape_is_read_from_every_stata_header(monkeypatch, tmp_path, version, order):
    frame = pd.DataFrame(np.ones((10, 3)), columns=list("abc"))
    frame.to_stata(tmp_path / "t.dta", write_index=False, version=version, byteorder=order)
    monkeypatch.setattr("cpreport.data.read.options.MAX_COLUMNS", 2)
    with pytest.raises(cp.InputError, match="10 rows and 3 columns"):
        cp.read_table(tmp_path / "t.dta")


@linux
def test_stata_with_a_long_text_in_every_row(tmp_path):
    frame = pd.DataFrame({"y": np.arange(10_000.0), "g": pd.Series([LONG] * 10_000, dtype=object)})
    frame.to_stata(tmp_path / "t.dta", version=117, convert_strl=["g"])
    assert "than the limit of" in refusal(tmp_path / "t.dta", "y ~ g")


R_FILES = {
    "sequences": "saveRDS(lapply(1:100, function(i) i:9e6), 't')",
    "workspace": "for (i in 1:100) assign(paste0('v', i), i:9e6); save.image('t')",
    "text": "saveRDS(as.character(1:9e6), 't')",
    "rows": "saveRDS(structure(list(), names = character(), class = 'data.frame', "
    "row.names = c(NA, -2000000000L)), 't')",
    "columns": "saveRDS(matrix(0, 0, 2e9), 't')",
    "labels": "saveRDS(data.frame(y = 1:1e5, g = gl(1, 1e5, labels = strrep('x', 3e4))), 't')",
}


@linux
@pytest.mark.r
@pytest.mark.parametrize("kind", R_FILES)
def test_r_files(tmp_path, kind):
    subprocess.run(["Rscript", "--vanilla", "-e", R_FILES[kind]], cwd=tmp_path, check=True)
    wanted = "holds no table" if kind == "columns" else "limit"
    said = refusal(tmp_path / "t", "y ~ g")
    assert wanted in said
    assert "cannot be" not in said  # refused by its size, and not for want of memory


@linux
def test_what_no_count_foresees_meets_the_cap_on_memory(monkeypatch, tmp_path):
    from cpreport.data.read import confined

    header = b"X\n" + struct.pack(">5i", 2, 0x40202, 0x20300, 14, 9_000_000)
    (tmp_path / "t.rds").write_bytes(gzip.compress(header + bytes(8 * 9_000_000), 1))
    monkeypatch.setattr(confined, "MEMORY", 250 * 2**20)
    with pytest.raises(cp.InputError, match="limits of 250 MiB of memory"):
        cp.read_table(tmp_path / "t.rds")


def crossed(*counts, repeats=3):
    cells = list(itertools.product(*map(range, counts))) * repeats
    frame = pd.DataFrame(cells, columns=list("abce"[: len(counts)]))
    noise = np.random.default_rng(0).normal(size=(2, len(frame)))
    return frame.assign(y=noise[0], x=noise[1])


@linux
@pytest.mark.parametrize("start", ["0 + ", "", "x:"])
def test_a_product_of_categories(tmp_path, start):
    crossed(2, 2, 2, 51).to_csv(tmp_path / "t.csv", index=False)
    said = refusal(tmp_path / "t.csv", f"y ~ {start}C(a):C(b):C(c):C(e)")
    assert f"{408 + (start == 'x:')} regressors" in said


@pytest.mark.parametrize(
    "right",
    ["0 + C(a)", "C(a)*C(b)", "C(a) + C(a):C(b)", "C(a):C(b) + C(b):C(c)", "0 + x*C(a) + x:C(b)"],
)
def test_the_count_of_regressors_is_exact(monkeypatch, right):
    frame, limit = crossed(2, 3, 4), "cpreport.support.checks.MAX_REGRESSORS"
    width = as_sample(f"y ~ {right}", frame).design.shape[1]
    monkeypatch.setattr(limit, width - 1)
    with pytest.raises(cp.InputError, match=f"gives {width} regressors"):
        as_sample(f"y ~ {right}", frame)
