"""The files that ship with the suite."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any


def reference_text(name: str) -> str:
    return resources.files("cpreport.reference").joinpath(name).read_text(encoding="utf-8")


@cache
def published() -> dict[str, Any]:
    """The papers' figures, by table."""
    return tomllib.loads(reference_text("published.toml"))
