import numpy as np
import pytest
from batches import FLAGS, report_folders, summary, write_panel
from pytest import approx
from statsmodels.stats.multitest import multipletests

from cpreport.batch import run as batch


def test_index_reports_and_a_bad_series(cli, tmp_path):
    code, out, err = cli(
        "batch", write_panel(tmp_path / "p.csv", 8), *FLAGS, "--workers", 1, "--out", tmp_path / "o"
    )
    rows = summary(tmp_path / "o")
    assert (code, out.strip()) == (0, str(tmp_path / "o/index.html"))
    assert [rows[0][key] for key in ("Series", "Status", "Change after")] == [
        "'=shop/0",
        "flagged",
        "2003-06",
    ]
    assert (rows[-1]["Status"], "is 1 in every row" in err) == ("error", True)
    raw, adjusted = ([float(row[key]) for row in rows[:-1]] for key in ("p-value", "Adjusted"))
    assert adjusted == approx(multipletests(raw, method="fdr_bh")[1], rel=1e-4)
    reports = report_folders(tmp_path / "o")
    assert len(reports) == sum(row["Status"] == "flagged" for row in rows)
    assert (
        f'href="reports/{reports[0].name}/report.html"' in (tmp_path / "o/index.html").read_text()
    )
    assert (tmp_path / "o/index.html").read_text().count('class="sketch"') == len(reports)
    assert cli("verify", reports[0])[0] == 0


def test_a_stopped_batch_resumes_and_seeds_follow_keys(cli, tmp_path, monkeypatch):
    sound, calls = batch._screened, []

    def interrupted(task):
        calls.append(task[1])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return sound(task)

    def run(count):
        flags = [*FLAGS, "--workers", 1, "--reports", "none", "--out", tmp_path / str(count)]
        return cli("batch", write_panel(tmp_path / "p.csv", count), *flags)[0]

    monkeypatch.setattr(batch, "_screened", interrupted)
    assert (run(5), run(5), calls.count(0)) == (130, 0, 6)
    run(12)
    few, many = ({row["Series"]: row for row in summary(tmp_path / name)} for name in ("5", "12"))
    assert few["'=shop/2"]["p-value"] == many["'=shop/2"]["p-value"]
    assert len({row["Seed"] for row in many.values()}) == 12


def test_many_responses_and_many_studies(cli, nile, tmp_path):
    nile.assign(noise=np.random.default_rng(0).normal(size=100), river="Nile").to_csv(
        tmp_path / "d.csv", index=False
    )
    quick = ["--reports", "none", "--workers", 1]
    assert (
        cli("batch", tmp_path / "d.csv", "--response", "*", *quick, "--out", tmp_path / "a")[0] == 0
    )
    assert [(row["Series"], row["Change after"]) for row in summary(tmp_path / "a")] == [
        ("volume", "1898"),
        ("noise", ""),
    ]
    (tmp_path / "good.toml").write_text('formula = "volume ~ 1"\nseed = 7\n[data]\npath = "d.csv"')
    assert (
        cli(
            "batch",
            tmp_path / "good.toml",
            tmp_path / "absent.toml",
            *quick,
            "--out",
            tmp_path / "b",
        )[0]
        == 0
    )
    assert [(row["Status"], row["Seed"]) for row in summary(tmp_path / "b")] == [
        ("flagged", "7"),
        ("error", ""),
    ]


@pytest.mark.parametrize(("count", "refined"), [(8, 0), (56, 1)])
def test_more_draws_go_to_a_series_at_its_floor_unless_it_is_flagged(
    cli, tmp_path, monkeypatch, count, refined
):
    """The floor is about 0.001, which passes at 5% among fewer than 50 series."""
    asked, screen = [], batch.screen

    def noted(sample, plan, rule, draws):
        asked.append(draws)
        return screen(sample, plan, rule, draws)

    monkeypatch.setattr(batch, "screen", noted)
    job = [*FLAGS, "--workers", 1, "--reports", "none", "--out", tmp_path / "o"]
    cli("batch", write_panel(tmp_path / "p.csv", count), *job)
    assert summary(tmp_path / "o")[0]["Status"] == "flagged"
    assert np.count_nonzero(asked) == refined
