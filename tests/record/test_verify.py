import shutil

import pytest
from folders import edit, share_reruns


@pytest.fixture
def moved(nile_report, tmp_path):
    return shutil.copytree(nile_report, tmp_path / "moved")


def test_a_moved_folder_passes(cli, moved):
    code, out, _ = cli("verify", moved)
    assert (code, out.splitlines()[-1], "not run" in out) == (0, "Verified.", False)


def test_a_changed_data_cell(cli, moved):
    edit(moved, "data/nile.csv", "1875,1160", "1875,1161")
    code, out, _ = cli("verify", moved)
    assert code == 1
    assert "data/nile.csv has changed since it was written, first in line 6" in out
    assert "tests[3: mean_shift].result.statistic is" in out


@pytest.mark.parametrize(
    ("name", "old", "new", "place"),
    [
        (
            "results.json",
            '"statistic": 1.9391',
            '"statistic": 1.9392',
            "tests[3: mean_shift].result.statistic",
        ),
        (
            "report.html",
            "after 1898",
            "after 1897",
            "report.html is not what the study gives, first in line",
        ),
        (
            "tables/summary.csv",
            "1.9391",
            "1.9392",
            "tables/summary.csv is not what the study gives, first in line 6",
        ),
        ("study.toml", "seed = 1", "seed = 2", "seed is '1', and the new run gives '2'"),
    ],
)
def test_an_edit_is_found_even_if_its_hash_is_mended(
    cli, moved, monkeypatch, name, old, new, place
):
    share_reruns(monkeypatch)
    edit(moved, name, old, new, mend_hash=True)
    code, out, _ = cli("verify", moved)
    assert (code, place in out) == (1, True)


def test_an_edited_or_missing_file(cli, moved, monkeypatch):
    share_reruns(monkeypatch)
    edit(moved, "report.html", "</body>", "x</body>")
    (moved / "figures/verdict.svg").unlink()
    code, out, _ = cli("verify", moved)
    assert code == 1
    assert "report.html has changed" in out
    assert "figures/verdict.svg is missing" in out


@pytest.mark.parametrize("way", ["path", "link", "manifest"])
def test_nothing_outside_is_read(cli, moved, way):
    outside = shutil.copy(moved / "data/nile.csv", moved.parent / "secret.csv")
    if way == "path":
        edit(moved, "study.toml", "data/nile.csv", "../secret.csv", mend_hash=True)
    elif way == "link":
        (moved / "data/nile.csv").unlink()
        (moved / "data/nile.csv").symlink_to(outside)
    else:
        edit(moved, "manifest.json", "data/nile.csv", str(outside))
    code, _, err = cli("verify", moved)
    assert (code, "leads outside the folder" in err) == (2, True)


@pytest.mark.usefixtures("blank_figures")
def test_without_a_copy_the_user_names_the_data(cli, nile_csv, tmp_path):
    out = tmp_path / "out"
    cli("report", nile_csv, "--formula", "volume ~ 1", "--no-copy-data", "--r", "off", "--out", out)
    assert not (out / "data").exists()
    assert "--data" in cli("verify", out)[2]
    assert cli("verify", out, "--data", nile_csv)[0] == 0


@pytest.mark.r
@pytest.mark.usefixtures("blank_figures")
def test_the_comparison_with_r_is_repeated(cli, nile_csv, tmp_path):
    cli("report", nile_csv, "--formula", "volume ~ 1", "--out", tmp_path / "out")
    code, out, _ = cli("verify", tmp_path / "out")
    assert (code, "each comparison with R" in out) == (0, True)
