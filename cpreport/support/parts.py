"""The results of finished tasks, kept so that a stopped run resumes."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cpreport.support.errors import quoted
from cpreport.support.failures import Failure
from cpreport.support.files import write_atomically
from cpreport.support.progress import track
from cpreport.support.tasks import Workers, digest
from cpreport.support.versions import versions


def resumed(
    work: Callable[[Any], Any], tasks: Mapping[str, Any], store: Path, workers: Workers, label: str
) -> dict[str, Any]:
    """The JSON result of every task, or its Failure.

    A key must change whenever its task's result could; the versions are added to it here. No file
    in ``store`` is ever replaced or removed.
    """
    paths = {key: store / f"{digest([versions(), key])}.json" for key in tasks}
    results = {key: part["result"] for key, path in paths.items() if (part := _read(path))}
    left = {key: task for key, task in tasks.items() if key not in results}
    for key, result in track(workers.attempt(work, left), len(left), label):
        results[key] = result if isinstance(result, Failure) else _keep(paths[key], result)
    return {key: results[key] for key in tasks}


def _read(path: Path) -> dict[str, Any] | None:
    """The part at ``path``, if it is just as it was written there."""
    try:
        part = json.loads(path.read_bytes())
        return part if part["check"] == digest([path.name, part["result"]]) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _keep(path: Path, result: Any) -> Any:
    """Returns the result as a later run will read it."""
    result = json.loads(json.dumps(result))
    if os.path.lexists(path):
        warnings.warn(
            f"{quoted(path, 300)} is not as cpreport wrote it, so its work was done again. "
            "Move or delete it.",
            stacklevel=2,
        )
    else:
        write_atomically(path, json.dumps({"result": result, "check": digest([path.name, result])}))
    return result
