"""The tables of corrections and migrations, against the manual, the release and the schema."""

import json
import re

import pytest
from made_up import ROOT

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.record.corrections import CORRECTIONS, Facts
from cpreport.record.migrations import STEPS
from cpreport.record.paths import Entries, parse
from cpreport.record.results import schema_text
from cpreport.support.release import release_number

SCHEMA = json.loads(schema_text())


def alternatives(node):
    if "$ref" in node:
        return alternatives(SCHEMA["$defs"][node["$ref"].rpartition("/")[2]])
    if "anyOf" in node:
        return [each for option in node["anyOf"] for each in alternatives(option)]
    return [node]


def inside(node, part):
    """The schemas of what one part of a path leads to."""
    if isinstance(part, Entries):
        entries = alternatives(node["items"]) if "items" in node else []
        return [entry for entry in entries if part.field in ("", *entry.get("properties", ()))]
    fields = [own for name, own in node.get("properties", {}).items() if part.name in ("*", name)]
    if others := node.get("additionalProperties"):
        fields.append({} if others is True else others)
    return [each for field in fields for each in alternatives(field)]


def is_in_schema(path):
    nodes = [SCHEMA]
    for part in parse(path):
        nodes = [each for node in nodes for each in inside(node, part)]
    return bool(nodes)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("tests[*].result.pvalue", True),
        ("tests[*].result.settings.block", True),
        ("crosscheck.comparisons[method=break_scan]", True),
        ("tests[*].result.p_value", False),
        ("tests[name=break_scan]", False),
        ("tests.role", False),
    ],
)
def test_a_misspelt_path_is_noticed(path, expected):
    assert is_in_schema(path) is expected


def test_every_path_is_in_the_schema():
    paths = [path for correction in CORRECTIONS for path in correction.touches]
    paths += [path for step in STEPS for path in (*step.added_fields, *step.added_entries)]
    assert [path for path in paths if not is_in_schema(path)] == []


def test_every_correction_is_released():
    for correction in CORRECTIONS:
        assert release_number(correction.release) <= release_number(cp.__version__)


def test_no_correction_applies_to_a_study_of_format_1(nile):
    sample = as_sample("volume ~ lag(volume)", nile, "year")
    facts = Facts(study_format=1, calibrates=True, excludes=False, sample=sample)
    assert [correction.title for correction in CORRECTIONS if correction.applies(facts)] == []


def test_the_manual_lists_every_correction_and_no_other():
    listing = (ROOT / "docs/corrections.md").read_text().partition("\n## The list\n")[2]
    opening, *pieces = re.split(r"^### (.*)\n", listing, flags=re.M)
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True))
    assert ("No method has been corrected." in opening) == (not CORRECTIONS)
    assert set(sections) == {f"{each.release}: {each.title}" for each in CORRECTIONS}
    for each in CORRECTIONS:
        section = " ".join(sections[f"{each.release}: {each.title}"].replace("`", "").split())
        assert each.wrong in section
        assert each.models in section
        assert each.run_again in section
