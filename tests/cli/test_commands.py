import json

import pytest
from made_up import HONG_KONG, ROOT


def test_json_stands_alone_on_standard_output(cli, nile_csv):
    code, out, _ = cli("test", "mean-shift", nile_csv, "--formula", "volume ~ 1", "--json")
    assert code == 0
    assert json.loads(out)["change"] == {"index": 28, "last_before": 1898, "first_after": 1899}


def test_the_seed_has_a_fixed_default(cli, nile_csv):
    command = ["test", "gradient-cusum", nile_csv, "--formula", "volume ~ 1", "--loss", "quantile"]
    command += ["--tau", "0.3", "--tau", "0.7"]
    assert cli(*command) == cli(*command) != cli(*command, "--seed", 2)
    assert "quantile 0.7" in cli(*command)[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--formula", "volum ~ 1"], "Did you mean 'volume'?"),
        (["--formula", "volume ~ 1", "--tau", "0.5"], "Add --loss quantile or expectile"),
        (["--formula", "volume ~ 1", "--from", "2020"], "times run from 1871 to 1970"),
    ],
)
def test_bad_input_gives_one_message(cli, nile_csv, flags, message):
    code, out, err = cli("test", "gradient-cusum", nile_csv, *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_nile_report(cli, tmp_path):
    code, out, _ = cli("report", ROOT / "reports/nile.toml", "--out", tmp_path, "--r", "off")
    assert (code, out.strip()) == (0, str(tmp_path / "report.html"))
    assert "just after 1898" in (tmp_path / "report.html").read_text()
    for name in ("report.qmd", "results.json", "study.toml", "manifest.json", "figures", "tables"):
        assert (tmp_path / name).exists()


def test_bundled_data_need_no_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, _ = cli("check", "example:nile", "--formula", "volume ~ 1")
    assert code == 3
    assert "just after 1898" in out
    code, _, err = cli("check", "example:thames", "--formula", "volume ~ 1")
    assert code == 2
    assert "nile" in err


@pytest.mark.r
def test_hong_kong_report(cli, shared_data, tmp_path):
    code, _, err = cli(
        "report", shared_data / "hong_kong.csv", "--formula", HONG_KONG, "--time", "date",
        "--from", "1995-01-01", "--out", tmp_path, "--r", "require",
    )  # fmt: skip
    page = (tmp_path / "report.html").read_text()
    assert code == 0
    assert "0 fail, 0 not run" in err
    for figure in ("10464.35", "66.9965", "77.0947", "90.4305", "81.0356", "73.4128", "77.9859"):
        assert figure in page


@pytest.mark.usefixtures("blank_figures")
def test_required_r_that_is_absent_fails_the_command(cli, nile_csv, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    command = ["report", nile_csv, "--formula", "volume ~ 1", "--out", tmp_path / "out"]
    assert cli(*command)[0] == 0
    assert "Not run." in (tmp_path / "out/report.html").read_text()
    assert cli(*command, "--r", "require")[0] == 1


@pytest.mark.usefixtures("blank_figures")
def test_a_file_of_the_users_is_never_overwritten(cli, nile_csv, tmp_path):
    (tmp_path / "report.qmd").write_text("mine")
    code, _, err = cli(
        "report", nile_csv, "--formula", "volume ~ 1", "--out", tmp_path, "--r", "off"
    )
    assert (code, (tmp_path / "report.qmd").read_text()) == (2, "mine")
    assert "--out" in err


@pytest.mark.parametrize(
    "command",
    [["test", "mean-shift"], ["breaks"], ["check"], ["monitor", "--history-end", 1900]],
    ids=lambda command: command[0],
)
def test_every_command_says_how_the_file_was_read(cli, nile_csv, command):
    err = cli(*command, nile_csv, "--formula", "volume ~ 1", "--from", 1873)[2]
    [line] = [line for line in err.splitlines() if " of 100 rows" in line]
    assert ("by year" in line, "to 1970" in line) == (True, True)
    assert "left out" in line or "2 outside the span" in line
