"""RDS and RData files."""

import struct
import subprocess

import pandas as pd
import pytest
from made_up import case

import cpreport as cp
from cpreport.data.read import r_objects
from cpreport.data.read.options import ReadOptions

R_FILES = r"""
x <- c(NA, NaN, Inf, -Inf, 0, 1e5, 123456, 1e-4, 0.1 + 0.2, 1 / 3, 1e15, -2.5e-300)
d <- data.frame(x, text = as.character(x), whole = as.character(c(NA, 99990L + 1:11)))
d$written <- paste0(x)
d$words <- c(NA, "", "a b\n", "\\?\"", "K\u00f6ln", "ab")
d$ok <- c(TRUE, NA)
attr(d, "aside") <- list(as.raw(c(0, 171)), raw(), 1i, function(x) sum(x))
saveRDS(d, "binary", compress = FALSE)
saveRDS(d, "ascii", ascii = TRUE, compress = FALSE)
saveRDS(d, "version_2", ascii = TRUE, version = 2, compress = FALSE)
saveRDS(d, "hexadecimal", ascii = NA, compress = FALSE)
save(d, file = "workspace", ascii = TRUE)

periods <- function(days, class, ...) {
  structure(as.double(as.Date(days)), ..., class = c(class, "vctrs_vctr"))
}
d <- data.frame(y = 1:2)
d$month <- periods(c("1969-12-01", NA), "yearmonth")
d$quarter <- periods(c("2020-04-01", NA), "yearquarter", fiscal_start = 1)
d$fiscal <- periods(c("2020-04-01", NA), "yearquarter", fiscal_start = 4)
d$week <- periods(c("2020-01-27", NA), "yearweek", week_start = 1)
d$early <- structure(as.Date(c("2020-04-01", NA)), class = c("yearmonth", "Date"))
saveRDS(d, "tsibble", compress = FALSE)
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    (folder / "save.R").write_text(R_FILES)
    subprocess.run(["Rscript", "save.R"], cwd=folder, check=True)
    return lambda name: (folder / name).read_bytes()


def frame_in(content):
    assert r_objects.is_r(content)
    return r_objects._read(content, ReadOptions()).frame


@pytest.mark.r
@pytest.mark.parametrize("column", ["text", "whole"])
def test_na_among_numbers_as_text_is_missing(saved, column):
    assert frame_in(saved("binary"))[column].isna().tolist() == [True] + [False] * 11


@pytest.mark.r
def test_numbers_as_text_are_spelt_as_r_spells_them(saved):
    frame = frame_in(saved("binary"))[1:]
    assert frame["text"].tolist() == frame["written"].tolist()


@pytest.mark.r
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
@pytest.mark.parametrize("name", ["ascii", "version_2", "hexadecimal", "workspace"])
def test_an_ascii_file_reads_as_the_binary_one(saved, name, line_end):
    frame = frame_in(saved(name).replace(b"\n", line_end))
    pd.testing.assert_frame_equal(frame, frame_in(saved("binary")), rtol=1e-15, atol=0)


@pytest.mark.r
def test_an_ascii_file_that_is_cut_short_is_refused(saved, tmp_path):
    (tmp_path / "t.rds").write_bytes(saved("ascii")[:200])
    with pytest.raises(cp.InputError, match="The R file cannot be read"):
        cp.read_table(tmp_path / "t.rds")


def test_a_column_called_a_is_no_ascii_file():
    assert not r_objects.is_r(b"A\n3\n262658\n197000\n5\n")


@pytest.mark.r
@pytest.mark.parametrize(
    ("column", "time"),
    [
        ("month", pd.Period("1969-12")),
        ("quarter", pd.Period("2020Q2")),
        ("fiscal", pd.Period("2020-04")),
        ("week", pd.Timestamp("2020-01-27")),
        ("early", pd.Timestamp("2020-04-01")),
    ],
)
def test_tsibble_periods_are_times(saved, column, time):
    assert frame_in(saved("tsibble"))[column].dropna().tolist() == [time]


def test_a_file_that_r_wrote():
    assert len(cp.read_table(case("zoo_dates.rds"))) > 1


def test_a_compact_sequence(tmp_path):
    def symbol(name):
        return struct.pack(">4i", 2, 1, 0x40009, len(name)) + name

    nil = struct.pack(">i", 254)
    kind = symbol(b"compact_intseq") + symbol(b"base") + struct.pack(">4i", 2, 13, 1, 13) + nil
    state = struct.pack(">2i3d", 14, 3, 4, 7, -1)  # 7:4
    header = b"X\n" + struct.pack(">4i", 3, 0x40202, 0x30500, 5) + b"UTF-8"
    (tmp_path / "t.rds").write_bytes(header + struct.pack(">i", 238) + kind + state + nil)
    assert cp.read_table(tmp_path / "t.rds")["value"].tolist() == [7, 6, 5, 4]
