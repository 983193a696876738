"""Builds the manual as a site: `sphinx-build -W docs build/site`.

The pages are plain Markdown, so that they read as well on a code host. What only Sphinx needs, the
navigation and the docstrings, is added here and in `api/`.
"""

import inspect
import re
import tomllib
from pathlib import Path

from sphinx.domains.python import PyAttribute, PyProperty
from sphinx.ext.napoleon import Config, GoogleDocstring

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
API_PAGES = ["api/funtop", "api/plot", "api/plugin", "api/testing"]
EXPANDED_ARRAY = r"~?numpy\.ndarray\[tuple\[[^]]*\], ~?numpy\.dtype\[([^]]*)\]\]"

project = "funtop"
release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["examples"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --option into a dash

default_role = "code"  # backticks in a docstring mean what they mean in Markdown
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 88
python_use_unqualified_type_names = True  # the modules behind the public names are private
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"funtop {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
html_copy_source = False


def toctree(caption, pages):
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"])


def use_readme_as_front_page(app, name, source):
    """The README's tables of pages also give the navigation, so that pages are listed once."""
    if name == "index":
        app.env.note_dependency(README)
        text = README.read_text("utf-8").replace("](docs/", "](")
        navigation = [
            toctree(caption, re.findall(r"^\| \[.*?\]\((.*?)\.md\)", table, re.MULTILINE))
            for caption, table in re.findall(r"^### (.*)\n\n((?:\|.*\n)+)", text, re.MULTILINE)
        ]
        source[0] = text + "".join(navigation) + toctree("API", API_PAGES)


def escape_prose(text):
    """Outside code, |f - g| is a modulus, where reStructuredText would see a substitution."""
    return re.sub(r"(`[^`]*`)|\|", lambda match: match[1] or r"\|", text)


def translate_docstring(app, what, name, obj, options, lines):
    """Turns a docstring, which is light Markdown with Google's sections, into reStructuredText."""
    text = "\n".join(lines)
    if what == "module" or text.startswith("Alias for field number"):
        lines.clear()  # a page of api/ introduces its module, and a field's index says nothing
        return
    # Napoleon runs here and not as an extension, where it takes an attribute's "Word:" for a type.
    converted = GoogleDocstring(escape_prose(text), Config(napoleon_use_param=False))
    lines[:] = [*converted.lines(), ""]


def shorten_arrays(text):
    """Writes NDArray[float64] again where Python has expanded it to the shape and the dtype."""
    return text and re.sub(EXPANDED_ARRAY, r"NDArray[\1]", text)


def tidy_signature(app, what, name, obj, options, signature, returns):
    if inspect.isclass(obj) and re.search(r"[( ]_\w+[:,=)]", signature or ""):
        return "", None  # a constructor with private arguments is called only by funtop
    return (shorten_arrays(signature), shorten_arrays(returns)) if signature else None


def with_short_arrays(directive):
    """The types of attributes and properties do not pass through `tidy_signature`."""
    options = directive.option_spec | {"type": shorten_arrays}
    return type(directive.__name__, (directive,), {"option_spec": options})


def setup(app):
    app.connect("source-read", use_readme_as_front_page)
    app.connect("autodoc-process-docstring", translate_docstring)
    app.connect("autodoc-process-signature", tidy_signature)
    for name, directive in {"attribute": PyAttribute, "property": PyProperty}.items():
        app.add_directive_to_domain("py", name, with_short_arrays(directive), override=True)
