"""Fixtures, and what happens to a test whose R, data or browser is absent."""

import functools
import gc
import os
import shutil
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings
from made_up import blank_images

import cpreport as cp
from cpreport.cli.main import main
from cpreport.crosscheck.bridge import RSession
from cpreport.report import exhibits
from cpreport.study.audit import run_study
from cpreport.study.file import study_of

gc.set_threshold(100_000)  # as the command does: sweeping the libraries' objects takes long
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

NEEDS = {"r": "R", "data": "Data", "browser": "Browser"}


@functools.cache
def lacking(need):
    if need == "r":
        with RSession() as session:
            return session.problem
    if need == "data":
        folder = os.environ.get("CPREPORT_DATA", "")
        return "" if folder and Path(folder).is_dir() else "CPREPORT_DATA names no folder."
    return "" if shutil.which("chromium") else "chromium is not on the PATH."


def pytest_addoption(parser):
    parser.addoption("--batch-series", type=int, default=24, help="series in the cluster test")


def pytest_collection_modifyitems(items):
    implied = {"r": "r", "shared_data": "data", "page": "browser"}
    for item in items:
        for fixture in implied.keys() & set(getattr(item, "fixturenames", ())):
            item.add_marker(implied[fixture])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    for need, label in NEEDS.items():
        if item.get_closest_marker(need) and lacking(need):
            required = need in os.environ.get("CPREPORT_REQUIRE", "").split(",")
            (pytest.fail if required else pytest.skip)(f"{label} check not run: {lacking(need)}")


def pytest_terminal_summary(terminalreporter):
    reasons = [report.longrepr[2] for report in terminalreporter.stats.get("skipped", [])]
    for label in NEEDS.values():
        found = [reason for reason in reasons if f"{label} check not run" in reason]
        if found:
            why = found[0].partition("not run: ")[2]
            terminalreporter.write_line(f"{label} checks that did not run: {len(found)}. {why}")


@pytest.fixture(scope="session")
def r():
    with RSession() as session:
        yield session


@pytest.fixture(scope="session")
def shared_data():
    return Path(os.environ["CPREPORT_DATA"]).resolve()


@pytest.fixture(scope="session")
def hong_kong(shared_data):
    """The 365 days of 1995."""
    return pd.read_csv(shared_data / "hong_kong.csv").iloc[365:].reset_index(drop=True)


@pytest.fixture(scope="session")
def michigan(shared_data):
    """January 1978 to September 2004."""
    return pd.read_csv(shared_data / "michigan_inflation.csv").iloc[:321]


@pytest.fixture
def nile():
    return cp.load_example("nile")


@pytest.fixture
def nile_csv(nile, tmp_path):
    nile.to_csv(tmp_path / "nile.csv", index=False)
    return tmp_path / "nile.csv"


@pytest.fixture(scope="session")
def nile_report(tmp_path_factory):
    """A folder with the page alone. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("nile-report")
    study = study_of({"formula": "volume ~ 1", "quantiles": [0.5], "data": {"example": "nile"}})
    run_study(study, folder, "off").write(folder, engine="pandoc")
    return folder


@pytest.fixture
def blank_figures(monkeypatch):
    """For a test that writes many reports and looks at no picture. Drawing is a third of each."""
    monkeypatch.setattr(exhibits, "images", blank_images)


@pytest.fixture
def cli(capsys):
    """Runs the command, and gives its exit code, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    """A phone's screen. ``page.troubles`` collects requests, console errors and dialogs."""
    page = chromium.new_page(viewport={"width": 400, "height": 800})
    page.troubles = []

    def guard(route):
        if route.request.is_navigation_request() and route.request.url.startswith("file:"):
            route.continue_()
        else:
            page.troubles.append(route.request.url)
            route.abort()

    page.route("**", guard)
    page.on("console", lambda line: line.type == "error" and page.troubles.append(line.text))
    page.on("pageerror", lambda error: page.troubles.append(str(error)))
    page.on("dialog", lambda dialog: (page.troubles.append("dialog"), dialog.dismiss()))
    yield page
    page.close()
