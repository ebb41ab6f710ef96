"""Altering a report folder as a forger would, and verifying it as a later release would."""

import copy
import hashlib
import json
from dataclasses import replace

import cpreport as cp
from cpreport.record.verify import documents
from cpreport.report.render import find_engine, render
from cpreport.study import rerun

_RUN_AGAIN = rerun.run_again
_RUNS, _RENDERED = {}, {}


def mend(folder, name):
    """Make the manifest agree with a file."""
    if name != "manifest.json":
        digest = hashlib.sha256((folder / name).read_bytes()).hexdigest()
        edit_json(folder, "manifest.json", lambda data: data["files"].update({name: digest}))


def edit(folder, name, old, new, mend_hash=False):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1))
    if mend_hash:
        mend(folder, name)


def edit_json(folder, name, change):
    data = json.loads((folder / name).read_text())
    change(data)
    (folder / name).write_text(json.dumps(data))
    mend(folder, name)


def render_with(folder, form, old, new):
    """Put a document in the folder that was rendered from an altered source."""
    files = {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
    assert old.encode() in files["report.qmd"]
    files["report.qmd"] = files["report.qmd"].replace(old.encode(), new.encode())
    name = f"report.{form}"
    (folder / name).write_bytes(render(files, [form], find_engine("pandoc"))[name])
    mend(folder, name)


def claim_release(folder, release):
    edit_json(
        folder, "results.json", lambda data: data["provenance"]["versions"].update(cpreport=release)
    )


def claim_other_versions(folder):
    """Claim another commit of this release, to which no correction applies."""
    edit_json(folder, "manifest.json", lambda data: data["engine"].update(version="0.1"))
    claim_release(folder, f"{cp.__version__}+fadefade")


def share_reruns(monkeypatch, change_results=None, rewrite=None):
    """Make ``verify`` run each study, without R, and render each source once for all tests.

    To stand for a later release, ``change_results`` edits the new run's results in place, and
    ``rewrite`` gives other texts for its source and tables.
    """

    def run_again(folder, data, r, files, needs_r, version):
        inputs = [(n, files[n]) for n in sorted(files) if n.startswith(("data/", "study.", "narr"))]
        key = (*inputs, "report.docx" in files, version)
        if key not in _RUNS:
            _RUNS[key] = _RUN_AGAIN(folder, data, "off", files, needs_r, version)
        run = _RUNS[key]
        results = copy.deepcopy(run.results)
        if change_results:
            change_results(results)

        def source(stored, formats):
            written = run.source(stored, formats)
            for name in written:
                if rewrite and name.endswith((".qmd", ".csv", ".tex")):
                    written[name] = rewrite(written[name].decode()).encode()
            return written

        return replace(run, results=results, source=source)

    monkeypatch.setattr(rerun, "run_again", run_again)
    monkeypatch.setattr(documents, "render", _rendered_once)


def _rendered_once(files, formats, engine):
    key = (*sorted(files.items()), *formats, engine)
    if key not in _RENDERED:
        _RENDERED[key] = render(files, formats, engine)
    return dict(_RENDERED[key])
