"""Prints the requirements of `make lowest`: each dependency at its lower bound, and test tools."""

import re
import tomllib
from pathlib import Path

_NOT_FOR_THESE_TESTS = ("build", "import-linter", "mypy", "playwright", "ruff", "setuptools")


def lowest(requirement: str) -> str:
    bound = re.fullmatch(r"([\w.\[\]-]+)>=([\d.]+)(,<[\d.]+)?", requirement)
    if not bound:
        raise SystemExit(f"Write {requirement!r} in pyproject.toml as NAME>=VERSION.")
    return f"{bound[1]}=={bound[2]}"


def main() -> None:
    path = Path(__file__).parents[1] / "pyproject.toml"
    project = tomllib.loads(path.read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    tools = [tool for tool in extras["dev"] if not tool.startswith(_NOT_FOR_THESE_TESTS)]
    print(*map(lowest, project["dependencies"] + extras["dask"]), *tools, sep="\n")


if __name__ == "__main__":
    main()
