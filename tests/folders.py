"""Altering a report folder as a forger would."""

import hashlib
import json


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


def claim_other_versions(folder):
    edit_json(folder, "manifest.json", lambda data: data["engine"].update(version="0.1"))
    edit_json(
        folder, "results.json", lambda data: data["provenance"]["versions"].update(cpreport="0.0.9")
    )
