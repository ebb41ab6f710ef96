"""Builds the manual as a site in build/docs/html. Any warning or broken link fails it.

The pages are gathered in a copy of the repository's layout, so a link that works there works here.
"""

import re
import shutil
import sys
from pathlib import Path

from reference_pages import pages, toctree
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
OUT = ROOT / "build" / "docs"
SOURCE = OUT / "source"
_LOCAL_LINK = re.compile(r"(?<=\]\()[^):#]+(?=[)#])")
_START, _REFERENCE = "docs/tutorial.md", "docs/reference.md"
_LISTS = ("commands/cpreport", "tests", "functions/index", "classes/index")


def with_linked_files(page: Path) -> str:
    """The page's text, with each file that it links copied beside it."""

    def copied(link: re.Match[str]) -> str:
        target = link[0]
        if (page.parent / target).is_dir():  # a site lists no folder; these hold a report
            target = f"{target.rstrip('/')}/report.html"
        path = (page.parent / target).resolve()
        if path == ROOT / "README.md":
            return target.replace("README.md", "index.md")
        if path.is_file() and path.suffix != ".md":
            write(path.relative_to(ROOT), path.read_bytes())
        return target

    return _LOCAL_LINK.sub(copied, page.read_text(encoding="utf-8"))


def write(path: str | Path, content: str | bytes) -> None:
    (SOURCE / path).parent.mkdir(parents=True, exist_ok=True)
    (SOURCE / path).write_bytes(content.encode() if isinstance(content, str) else content)


def sidebar(readme: str, names: list[str]) -> str:
    """The manual's pages come in the order of the README's table."""
    table = "\n".join(line for line in readme.splitlines() if line.startswith("| ["))
    listed = [link for link in _LOCAL_LINK.findall(table) if link in names]
    manual = [name for name in dict.fromkeys([_START, *listed, *names]) if name != _REFERENCE]
    commands, *others = (f"reference/{name}" for name in _LISTS)
    entries = [f"Overview <{_REFERENCE}>", f"Commands <{commands}>", *others]
    return f"{toctree(manual, 'Manual')}\n\n{toctree(entries, 'Reference')}\n"


def main() -> int:
    shutil.rmtree(OUT, ignore_errors=True)
    names = [f"docs/{page.name}" for page in sorted((ROOT / "docs").glob("*.md"))]
    for name in names:
        write(name, with_linked_files(ROOT / name))
    for name, text in pages().items():
        write(f"reference/{name}", text)
    readme = with_linked_files(ROOT / "README.md")
    write("index.md", f"{readme}\n{sidebar(readme, names)}")

    folders = ["--conf-dir", HERE, "--doctree-dir", OUT / "doctrees", SOURCE, OUT / "html"]
    status = build_main(["--quiet", "--fail-on-warning", *map(str, folders)])
    if status == 0:
        print((OUT / "html" / "index.html").relative_to(ROOT))
    return status


if __name__ == "__main__":
    sys.exit(main())
