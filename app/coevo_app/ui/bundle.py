"""The files of `static/` as one script and one stylesheet, because anywidget loads a single file of each.

Scripts keep to two forms, so that no build tool is needed: `import { a, b } from "./file.js";`, and
`export` before a top-level `const`, `function` or `class`.
"""

import re
from graphlib import TopologicalSorter

from coevo_app.paths import STATIC

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./([\w-]+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|(?:async )?function\*?) (\w+))", re.MULTILINE)
# The other stylesheets refine these two, so they come after.
_FIRST_STYLES = ("controls", "layout")


def _names(suffix: str, standalone: bool) -> list[str]:
    """Only a live page needs the files of Python's stand-in."""
    names = sorted(path.stem for path in STATIC.glob(f"*{suffix}"))
    return [name for name in names if standalone or not name.startswith("standin")]


def styles(*, standalone: bool = False) -> str:
    """Every stylesheet but the report's."""
    others = [name for name in _names(".css", standalone) if name not in (*_FIRST_STYLES, "report")]
    return "\n".join(
        (STATIC / f"{name}.css").read_text(encoding="utf-8") for name in (*_FIRST_STYLES, *others)
    )


def support() -> str:
    """The script that must run before anywidget does."""
    return (STATIC / "support.js").read_text(encoding="utf-8")


def script(*, standalone: bool = False) -> str:
    """Every script, each in a scope of its own and after those that it imports."""
    sources = {
        name: (STATIC / f"{name}.js").read_text(encoding="utf-8") for name in _names(".js", standalone)
    }
    needs = {name: [found[2] for found in _IMPORT.finditer(text)] for name, text in sources.items()}
    scopes = (_scope(name, sources[name]) for name in TopologicalSorter(needs).static_order())
    return "\n".join(("const modules = {};", *scopes, "export default modules.main.widget;"))


def _scope(name: str, source: str) -> str:
    exported = ", ".join(found[2] for found in _EXPORT.finditer(source))
    body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
    return f'modules["{name}"] = (() => {{\n{body}return {{ {exported} }};\n}})();'
