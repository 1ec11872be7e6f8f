"""Plots of designs to point at, filter, compare and download. Plotly travels in the page."""

import hashlib
import json
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

MARK = '<div class="chooser'


@cache
def _scripts() -> tuple[str, str]:
    library = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    # Hidden from Jupyter's module loader, the library makes itself a global.
    return f"(function (define, exports, module) {{\n{library}\n}}).call(window);", _own("js")


def _own(kind: str) -> str:
    return resources.files(__name__).joinpath(f"chooser.{kind}").read_text("utf-8")


def script_policy() -> str:
    """Lets a page run these scripts, and no other."""
    digests = (b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in _scripts())
    return "script-src " + " ".join(f"'sha256-{each}'" for each in digests)


@dataclass(frozen=True)
class Chooser:
    """`chooser.js` describes the `content`."""

    content: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<{len(self.content['designs'])} designs to choose from>"

    def _repr_html_(self) -> str:
        data = json.dumps(self.content, allow_nan=False).replace("<", "\\u003c")
        return (
            f'{MARK} tex2jax_ignore mathjax_ignore"><style>{_own("css")}</style>'
            "<noscript>The plots need JavaScript. The table below has the same front.</noscript>"
            f'<script type="application/json">{data}</script></div>'
            + "".join(f"<script>{each}</script>" for each in _scripts())
        )
