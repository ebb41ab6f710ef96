"""A user's own logo, templates and sections."""

from dataclasses import dataclass, field
from pathlib import Path

from cpreport.report.built_in import STYLESHEET
from cpreport.study.file import Study
from cpreport.support.errors import InputError, quoted
from cpreport.support.files import os_errors

NARRATIVE, _MOST_BYTES = "narrative.md", 1_000_000
_SIGNATURES = {b"\x89PNG": "logo.png", b"\xff\xd8\xff": "logo.jpg"}


@dataclass(frozen=True)
class Styling:
    """``logo`` is the name of ``image`` in a report folder."""

    logo: str = ""
    image: bytes = b""
    templates: dict[str, str] = field(default_factory=dict)
    narrative: str = ""

    @classmethod
    def read(cls, logo: Path | None, folder: Path | None, narrative: Path | None) -> "Styling":
        name, image = _logo(logo) if logo else ("", b"")
        templates = _templates(folder) if folder else {}
        return cls(name, image, templates, _narrative(narrative) if narrative else "")

    @classmethod
    def of(cls, study: Study, folder: Path) -> "Styling":
        """What a study names. A relative path starts from ``folder``."""
        return cls.read(
            *(
                folder / name if name else None
                for name in (study.logo, study.templates, study.narrative)
            )
        )

    def files(self) -> dict[str, bytes]:
        files = {f"templates/{name}": text.encode() for name, text in self.templates.items()}
        files |= {NARRATIVE: self.narrative.encode()} if self.narrative else {}
        return files | ({self.logo: self.image} if self.logo else {})


def _logo(path: Path) -> tuple[str, bytes]:
    with os_errors("read the logo", path):
        image = path.read_bytes()
    for signature, name in _SIGNATURES.items():
        if image.startswith(signature):
            return name, image
    raise InputError(f"The logo {quoted(path.name)} is neither PNG nor JPEG. Save it as one.")


def _narrative(path: Path) -> str:
    with os_errors("read the narrative", path), path.open("rb") as stream:
        content = stream.read(_MOST_BYTES + 1)
    name = quoted(path.name)
    if len(content) > _MOST_BYTES:
        raise InputError(f"The narrative {name} is over 1 MB. Give a shorter Markdown file.")
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(
            f"The narrative {name} is not text in UTF-8. Save it as Markdown in UTF-8."
        )
    if not text.strip("\ufeff \t\r\n"):
        raise InputError(f"The narrative {name} is empty. Write in it, or leave the option out.")
    return text


def _templates(folder: Path) -> dict[str, str]:
    with os_errors("read templates from", folder):
        paths = [p for p in sorted(folder.iterdir()) if p.suffix == ".j2" or p.name == STYLESHEET]
        found = {path.name: path.read_text("utf-8-sig", errors="replace") for path in paths}
    if not found:
        raise InputError(
            f"{quoted(folder, 200)} holds no .j2 file and no {STYLESHEET}. Check the path."
        )
    return found
