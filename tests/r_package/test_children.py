"""What a child process inherits while Python runs inside R."""

import os
import sysconfig
from types import SimpleNamespace

from cpreport.for_r.calls import call


def test_children_get_the_libraries_of_the_session_and_no_other_libpython(tmp_path, monkeypatch):
    (tmp_path / sysconfig.get_config_var("INSTSONAME")).touch()
    folders = os.pathsep.join([str(tmp_path / "R"), str(tmp_path)])
    monkeypatch.setenv("LD_LIBRARY_PATH", folders)
    monkeypatch.delenv("R_LIBS", raising=False)
    seen = {}
    target = SimpleNamespace(look=lambda: seen.update(os.environ))

    call(target, "look", {"kind": "list", "names": [], "items": []}, None, "library")

    assert (seen["LD_LIBRARY_PATH"], seen["R_LIBS"]) == (str(tmp_path / "R"), "library")
    assert (os.environ["LD_LIBRARY_PATH"], os.environ.get("R_LIBS")) == (folders, None)
