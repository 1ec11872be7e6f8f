"""An executed notebook as one page, without its code. It runs only the chooser."""

from base64 import b64decode
from html import escape
from importlib import resources

import mistune

from explore.display import chooser
from explore.display.notebooks import Notebook
from explore.display.pieces import Picture

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(notebook: Notebook, title: str) -> str:
    """The first output is set off as the conclusion."""
    prose = mistune.create_markdown(escape=True, plugins=["table"])
    parts, heading, kind = [], "", "conclusion"
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            parts.append(str(prose(cell["source"])))
            heading = cell["source"].partition("\n")[0].lstrip("# ")
        for output in cell.get("outputs", ()):
            parts.append(f'<div class="{kind}">{_markup(output["data"], heading)}</div>')
            kind = "output"
    style = (resources.files("explore.display") / "report.css").read_text(encoding="utf-8")
    body = "\n".join(parts)
    policy = f"{_POLICY}; {chooser.script_policy()}" if chooser.MARK in body else _POLICY
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(title)}</title>
<style>
{style}</style>
</head>
<body><main>
{body}
</main></body>
</html>
"""


def _markup(data: dict[str, str], heading: str) -> str:
    if "text/html" in data:
        return data["text/html"]
    if "image/png" in data:
        return Picture(b64decode(data["image/png"]), description=heading)._repr_html_()
    return f"<pre>{escape(data['text/plain'])}</pre>"
