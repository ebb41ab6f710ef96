"""Our own templates."""

from importlib import resources

STYLESHEET = "report.css"


def built_in(name: str) -> str:
    """The text of one."""
    return resources.files("cpreport.templates").joinpath(name).read_text(encoding="utf-8")


def quarto_files() -> dict[str, bytes]:
    """The filters and the PDF's title block, by the paths that a source's header gives them."""
    texts = {name: built_in(name) for name in ("crossref.lua", "layout.lua")}
    texts["typst-show.typ"] = built_in("page.typ").replace("$body$", "")
    return {f"quarto/{name}": text.encode() for name, text in texts.items()}


def is_built_in(name: str) -> bool:
    return name in {path.name for path in resources.files("cpreport.templates").iterdir()}
