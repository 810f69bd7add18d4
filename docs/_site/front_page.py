"""Makes the README the front page, and its table of pages the site's contents."""

import re
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]
#: The site's pages that are kept at the top of the repository.
_KEPT_ABOVE = {"index": "README.md", "reference/contributing": "CONTRIBUTING.md"}
_LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#]+")


def _place_on_site(file: Path, page: str) -> str:
    """The path to a file of the repository, as a page of the site must write it."""
    moved = {ROOT / name: ROOT / "docs" / f"{own}.md" for own, name in _KEPT_ABOVE.items()}
    file = moved.get(file, file)
    to_docs = "../" * page.count("/")
    if file.is_relative_to(ROOT / "docs"):
        return to_docs + file.relative_to(ROOT / "docs").as_posix()
    return f"{to_docs}../{file.relative_to(ROOT).as_posix()}"


def _contents(readme: str) -> str:
    """A row of the README's table is a caption, then links to the pages under it."""
    trees = []
    for caption, cell in re.findall(r"^\| *([^|]+?) *\|(.*docs/.*)$", readme, re.MULTILINE):
        links = re.findall(r"\[([^]]+)\]\(([^)]+)\.md\)", cell)
        entries = "\n".join(f"{t[0].upper()}{t[1:]} <{page}>" for t, page in links)
        entries = entries.replace("<docs/", "<").replace("<CONTRIBUTING", "<reference/contributing")
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n")
    return "\n".join(trees)


def _read(app: Sphinx, page: str, source: list[str]) -> None:
    folder, text, after = (ROOT / "docs" / page).parent, source[0], ""
    if page in _KEPT_ABOVE:
        app.env.note_dependency(ROOT / _KEPT_ABOVE[page])
        folder, text = ROOT, (ROOT / _KEPT_ABOVE[page]).read_text(encoding="utf-8")
    if page == "index":
        after = _contents(text.partition("\n## Manual")[2]) + source[0]
    text = _LINK.sub(lambda link: _place_on_site((folder / link[0]).resolve(), page), text)
    source[0] = f"{text}\n{after}"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _read)
    return {"parallel_read_safe": True}
