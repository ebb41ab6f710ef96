"""Which rpy2 is asked for, which libraries R sees, and that no profile runs."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from made_up import ROOT
from packaging.requirements import Requirement

from cpreport.crosscheck import bridge
from cpreport.crosscheck.bridge import RSession

posix = pytest.mark.skipif(os.name != "posix", reason="the stand-in for R is a shell script")


def test_both_lines_of_rpy2_are_allowed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = Requirement(project["optional-dependencies"]["r"][0]).specifier
    assert "3.5.17" in allowed
    assert "3.6.9" in allowed
    assert "\nrpy2" not in (ROOT / "constraints.txt").read_text()


@posix
@pytest.mark.parametrize(
    ("version", "wanted"),
    [("4.4.3", "rpy2==3.5.17"), ("4.5.0", "rpy2>=3.6.7"), ("4.10.1", "rpy2>=3.6.7")],
)
def test_rpy2_is_chosen_by_the_version_of_r(cli, monkeypatch, tmp_path, version, wanted):
    (tmp_path / "bin").mkdir()
    for name in ("R", "Rscript"):
        (tmp_path / "bin" / name).write_text(
            f'#!/bin/sh\n[ "$1" = --version ] && echo "Rscript (R) version" {version} || '
            f"echo R {version}\n"
        )
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("R_HOME", str(tmp_path))
    monkeypatch.setattr(bridge, "rpy2_version", lambda: None)
    assert wanted in RSession().problem
    assert wanted in cli("doctor")[1]
    for_make = [sys.executable, "-m", "cpreport.crosscheck.installation"]
    assert subprocess.check_output(for_make, text=True) == f"{wanted}\n"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A library with a stand-in for the package sde, and renv's subfolder for this R."""
    folder = tmp_path_factory.mktemp("built")
    (folder / "sde").mkdir()
    (folder / "library").mkdir()
    (folder / "sde/NAMESPACE").touch()
    (folder / "sde/DESCRIPTION").write_text("Package: sde\nVersion: 99.0\n")
    install = ["R", "--vanilla", "CMD", "INSTALL", "--no-test-load", "-l", "library", "sde"]
    subprocess.run(install, cwd=folder, check=True, capture_output=True)
    ask = "cat(paste0('R-', getRversion()[1, 1:2]), R.version$platform, sep = '/')"
    return folder / "library", subprocess.check_output(["Rscript", "-e", ask], text=True)


@pytest.fixture
def places(built, monkeypatch, tmp_path):
    """A home and a project, the working directory. Any profile that runs leaves a mark."""
    home, project, mark = tmp_path / "home", tmp_path / "my project", tmp_path / "ran"
    for folder in (home, project):
        folder.mkdir()
        (folder / ".Rprofile").write_text(f"file.create('{mark}')\n")
    for name in ("R_LIBS", "R_LIBS_USER", "R_ENVIRON_USER", "R_PROFILE_USER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.chdir(project)
    monkeypatch.setattr(bridge, "PACKAGES", ("sde",))  # the others are slow to load
    yield home, project
    assert not mark.exists()


def sees_the_package():
    with RSession() as session:
        assert not session.problem
        return session.versions.get("sde") == "99.0"


def make_renv(built, project, system=""):
    shutil.copytree(built[0], project / "renv/library" / system / built[1])
    shutil.copy(project / ".Rprofile", project / "renv/activate.R")


@pytest.mark.r
@pytest.mark.parametrize("variable", ["R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"])
def test_libraries_in_the_projects_renviron(built, places, variable):
    _, project = places
    shutil.copytree(built[0], project / "packages")
    (project / ".Renviron").write_text(
        f"# ours\nOURS=packages\n{variable}=${{OURS}}\n"
        f"R_PROFILE_USER='{project}/.Rprofile'\nR_TESTS='{project}/.Rprofile'\n"
    )
    assert sees_the_package()


@pytest.mark.r
@pytest.mark.parametrize("system", ["", "linux-debian-bookworm"])
def test_the_library_of_an_renv_project(built, places, system):
    make_renv(built, places[1], system)
    assert sees_the_package()


@pytest.mark.r
def test_profiles_named_in_the_environment_do_not_run(cli, places, monkeypatch):
    for name in ("R_PROFILE", "R_PROFILE_USER", "R_TESTS"):
        monkeypatch.setenv(name, str(places[0] / ".Rprofile"))
    assert "they fit" in cli("doctor")[1]
    assert not (places[0].parent / "ran").exists()


@pytest.mark.r
def test_doctor_sees_the_libraries_without_rpy2(built, cli, places, monkeypatch):
    make_renv(built, places[1])
    monkeypatch.setattr(bridge, "rpy2_version", lambda: None)
    assert "99.0" in cli("doctor")[1]


@pytest.mark.r
def test_a_folder_under_check_gives_r_nothing(built, places, monkeypatch):
    _, project = places
    make_renv(built, project)
    shutil.copytree(built[0], project / "packages")
    (project / ".Renviron").write_text(f"R_LIBS_USER={built[0]}\n")
    monkeypatch.setenv("R_ENVIRON_USER", str(project / ".Renviron"))
    monkeypatch.setenv("R_LIBS", os.pathsep.join(["packages", str(project / "packages")]))
    with bridge.ignoring_project_libraries():
        assert not sees_the_package()
    assert sees_the_package()


@pytest.mark.r
def test_the_users_own_libraries_serve_a_check(built, places):
    home, _ = places
    shutil.copytree(built[0], home / "packages")
    (home / ".Renviron").write_text("R_LIBS_USER=~/packages\n")
    with bridge.ignoring_project_libraries():
        assert sees_the_package()
