"""A Sphinx extension that fits Markdown written for the repository into the site."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
EXAMPLES, MEASURED = ROOT / "examples", DOCS / "measured"
STAND_INS = {
    ROOT / "README.md": DOCS / "overview.md",
    EXAMPLES: DOCS / "gallery/index.rst",
    EXAMPLES / "README.rst": DOCS / "gallery/index.rst",
}
CODE_OR_LINK = re.compile(
    r"^```.*?^```|`[^`\n]*`|(?<=\]\()(?P<path>[\w./-]+)(?=[#)])", re.MULTILINE | re.DOTALL
)


def shown_as(target: Path) -> Path:
    """The page that shows a file or folder of the repository. Any other file is offered for download."""
    if target.parent == EXAMPLES and target.suffix == ".py":
        return DOCS / "gallery" / f"{target.stem}.rst"
    if target.is_dir() and target.is_relative_to(MEASURED):
        return DOCS / "tables.md"
    return STAND_INS.get(target, target)


def relinked(text: str, written_in: Path, shown_in: Path) -> str:
    """Markdown from the folder `written_in`, with links that work on a page in the folder `shown_in`."""

    def relink(found: re.Match[str]) -> str:
        if found["path"] is None:
            return found[0]
        target = shown_as((written_in / found["path"]).resolve())
        return Path(os.path.relpath(target, shown_in)).as_posix()

    return CODE_OR_LINK.sub(relink, text)


def read_page(app: Sphinx, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name))
    if page.suffix == ".md":
        source[0] = relinked(source[0], page.parent, page.parent)
    if page.is_relative_to(MEASURED):
        # A report's caption is a small heading, for pasting into a document. Here it is the page's title.
        source[0] = re.sub(r"^### ", "## ", source[0].replace("### ", "# ", 1), flags=re.MULTILINE)


def read_included(app: Sphinx, path: Path, parent: str, source: list[str]) -> None:
    if path.suffix == ".md":
        source[0] = relinked(source[0], (DOCS / path).parent, Path(app.env.doc2path(parent)).parent)


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("source-read", read_page)
    app.connect("include-read", read_included)
    return {"parallel_read_safe": True}
