"""Let WeasyPrint work a style out once for all the tables that have it.

It shares a style among elements that match the same rules. But an element with a `style` or an `id` attribute gets
one of its own, and so does everything inside it.
"""

import re

_FITTED = re.compile(r'<(col|table) style="([^"]*)">')
_ANCHORED_TABLE = re.compile(r'(<div class="table [^"]*")( id="[^"]*")(>\s*<table[^>]*>\s*<caption>\s*<b)')


def with_shared_styles(html: str) -> str:
    """Each width and size becomes a class, and a table's id moves to the label of its caption."""
    classes: dict[str, str] = {}

    def as_a_class(found: re.Match[str]) -> str:
        name = classes.setdefault(found[2], f"fitted-{len(classes)}")
        return f'<{found[1]} class="{name}">'

    html = _ANCHORED_TABLE.sub(r"\1\3\2", _FITTED.sub(as_a_class, html))
    rules = "".join(f".{name} {{ {rule} }}\n" for rule, name in classes.items())
    return html.replace("</style>", f"{rules}</style>", 1)
