"""Our own templates."""

from importlib import resources

STYLESHEET = "report.css"


def built_in(name: str) -> str:
    """The text of one."""
    return resources.files("cpreport.templates").joinpath(name).read_text(encoding="utf-8")


def is_built_in(name: str) -> bool:
    return name in {path.name for path in resources.files("cpreport.templates").iterdir()}
