"""Sphinx settings for `make docs`.

The pages are plain Markdown, so that they read as well on a git host. The repository's root is the
source folder, which lets one relative link serve in both places, and what only Sphinx understands
is added here.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

import epiloc

ROOT = Path(__file__).parents[1]

project = "epiloc"
author = "The epiloc authors"
release = epiloc.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "models/*/README.md"]
# Without this, the search for pages walks through .venv and data.
exclude_patterns = [
    path.name for path in ROOT.iterdir() if path.is_dir() and path.name not in ("docs", "models")
]

myst_heading_anchors = 4
smartquotes = False  # it would turn --flag into a dash
highlight_language = "text"
default_role = "literal"  # backticks mean in a docstring what they do in a page
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"epiloc {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def navigation(index: str) -> str:
    """Return a sidebar with a group for each section of the index, from the pages that it lists."""
    groups = []
    for section in index.split("\n## ")[1:]:
        caption, _, body = section.partition("\n")
        links = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", body, re.M)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        groups.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(groups)


def docstrings() -> str:
    """Return a section for each kind of public name, and one for the models that they return."""
    functions = [name for name in epiloc.__all__ if name.islower()]
    # The source has them in the order for reading.
    functions.sort(key=lambda name: getattr(epiloc, name).__code__.co_firstlineno)
    errors = [name for name in epiloc.__all__ if name.endswith("Error")]
    classes = [name for name in epiloc.__all__ if name not in functions + errors]
    sections = {
        "Functions": [f".. autofunction:: epiloc.{name}" for name in functions],
        "Classes": [f".. autoclass:: epiloc.{name}\n   :members:" for name in classes],
        "Models": [
            ".. autoclass:: epiloc.api.LoadedModel()\n   :members:",
            ".. autoclass:: epiloc.api.CalibratedModel()",
        ],
        "Errors": [f".. autoexception:: epiloc.{name}" for name in errors],
    }
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
        for title, directives in sections.items()
    )


def add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += navigation(source[0])
    elif page == "docs/api":
        source[0] += docstrings()


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    (app.outdir / "index.html").write_text(redirect)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_directives)
    app.connect("build-finished", add_front_page)
