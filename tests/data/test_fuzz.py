"""Any input gives a result or an InputError, and nothing else."""

import functools
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import table
from pytest import approx

import cpreport as cp
from cpreport.data.inputs import as_sample

CELLS = [
    *[
        "1",
        "-2.5",
        "3,5",
        "1,234",
        "1.234",
        "1e999",
        "0",
        "",
        " ",
        "NA",
        ".",
        "abc",
        '"',
        "#",
        "5%",
        "٣",
        "²",
    ],
    *[
        "1995",
        "1995Q1",
        "1995Q7",
        "1995-01",
        "0000-01",
        "2020-02-30",
        "01/02/03",
        "13/01/1995",
        "Jan 95",
        "Mai",
    ],
    *[
        "1995-01-01T25:00",
        "1995-01-01 10:00+99:99",
        "9999-12-31",
        "99999999999999999999",
        "date",
        "year",
        "month",
        "y",
    ],
]
TOKENS = [
    *[
        "y",
        "a",
        "b",
        "g",
        "year",
        "`a`",
        "`",
        "~",
        "+",
        "-",
        "*",
        "/",
        ":",
        "**",
        "^",
        "(",
        ")",
        "{",
        "}",
        ",",
        ".",
    ],
    *[
        "0",
        "1",
        "2",
        "1e999",
        "2.5",
        "log(",
        "lag(",
        "diff(",
        "I(",
        "C(",
        "np.",
        "lambda",
        "if",
        "_quoted0_",
        " ",
        "é",
    ],
]
FRAME = table(0, n=30).assign(g=list("uvw") * 10)


def readable(content):
    with suppress(cp.InputError):
        frame = cp.read_table(io.BytesIO(content))
        assert len(frame) > 0
        assert np.isfinite(as_sample("y ~ 1", frame).response).all()


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), max_size=7),
    st.sampled_from(",;\t "),
)
def test_any_cells(rows, delimiter):
    readable("\n".join(map(delimiter.join, rows)).encode())


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(CELLS), min_size=1, max_size=3),
    st.sampled_from(["date", "year", "time"]),
)
def test_any_times(cells, name):
    readable("\n".join([f"{name};y", *(f"{cell};{i}" for i, cell in enumerate(cells))]).encode())


@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"\x1f\x8b", b"PAR1", b"RDX3\nX\n", b"<stata_dta>", b"\xff\xfe"]),
    st.binary(max_size=60),
)
def test_any_bytes(head, rest):
    readable(head + rest)


@settings(max_examples=600)
@given(
    st.sampled_from(["", "y ~ ", "y ~ a + "]),
    st.lists(st.sampled_from(TOKENS), max_size=7) | st.text(max_size=8),
)
def test_any_formula(head, tokens):
    with suppress(cp.InputError):
        assert np.isfinite(as_sample(head + "".join(tokens), FRAME).design).all()


@pytest.mark.parametrize(
    "formula",
    [
        'y ~ I(__import__("os").getcwd())',
        "y ~ I(__import__(os).getcwd())",
        "y ~ {a.to_csv(path)}",
        "y ~ I((lambda: a)())",
        "y ~ I(a.__class__)",
    ],
)
def test_code_is_refused_without_being_run(formula, monkeypatch):
    as_sample("y ~ a", FRAME)  # imports come first
    ran = []
    for name in ("builtins.eval", "os.getcwd"):
        monkeypatch.setattr(name, lambda *arguments: ran.append(arguments))
    with pytest.raises(cp.InputError):
        as_sample(formula, FRAME)
    monkeypatch.undo()
    assert ran == []


@functools.cache
def results_in_units(shift, y=1, a=0):
    """The response is multiplied by ``y``, and ``a`` is added to the regressor of that name."""
    frame = table(3, n=120, shift=shift)
    moved = frame.assign(y=frame["y"] * y, a=frame["a"] + a)
    return cp.audit("y ~ a + b", moved, r="off", quantiles=[0.5]).to_dict()


@pytest.mark.parametrize("change", [{"y": 1e-9}, {"y": 1e9}, {"a": 1e6}])
@pytest.mark.parametrize("shift", [0, 1.2])
def test_units_change_no_decision(change, shift):
    one, other = results_in_units(shift), results_in_units(shift, **change)
    assert other["conclusion"]["changed"] == one["conclusion"]["changed"]
    assert (
        other["quantiles"]["standardized"]["pvalue"] == one["quantiles"]["standardized"]["pvalue"]
    )
    for before, after in zip(one["tests"], other["tests"], strict=True):
        assert after["role"] == before["role"]
        if "y" in change or after["method"] != "quantile_monitor":
            assert after["result"]["pvalue"] == approx(before["result"]["pvalue"], rel=1e-6)
