"""Text, tables and pictures that show themselves in a notebook. Whatever they hold stays text."""

import re
import struct
from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

# On a narrow screen a picture scrolls sideways, rather than shrink below this share of its size.
_LEAST_SCALES = {"png": 0.62, "svg+xml": 0.85}
# Cells longer than this keep some width on a narrow screen, so that their rows stay low.
_LONG_CELLS = (("prose", 80), ("long", 28))
_PNG_PIXELS_PER_CSS_PIXEL = 130 / 96


def literal(text: str) -> str:
    """`text` for HTML. Jupyter would typeset what lies between dollars or after a backslash."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", escape(text))


def unbroken(text: str) -> str:
    """Keeps a number on the line of its unit."""
    return re.sub(r"(?<=[\d≤≥]) (?=[\d%µ°]|[afpnmkMG]?[WAVFJΩsm]|Hz|dB|LSB)", "\u00a0", text)


def _block(content: str, classes: str = "", style: str = "") -> str:
    names = f"{classes} tex2jax_ignore mathjax_ignore".strip()
    styled = f' style="{style}"' if style else ""
    return f'<div class="{names}"{styled}>{content}</div>'


@dataclass(frozen=True)
class Table:
    """The first column names the row."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str) -> str:
            return "<tr>" + "".join(_cell(cell, tag) for cell in cells) + "</tr>"

        caption = f"<caption>{literal(self.title)}</caption>" if self.title else ""
        body = "\n".join(row(cells, "td") for cells in self.rows)
        head = row(self.header, "th")
        return _block(f"<table>{caption}<thead>{head}</thead>{body}</table>", "scroll")


def _cell(text: str, tag: str) -> str:
    shown = unbroken(literal(text))
    if text in ("FAIL", "MISSING"):
        shown = f"<strong>{shown}</strong>"
    kind = next((f' class="{name}"' for name, least in _LONG_CELLS if len(text) > least), "")
    return f"<{tag}{kind}>{shown}</{tag}>"


@dataclass(frozen=True)
class Text:
    paragraphs: Sequence[str]

    def _repr_html_(self) -> str:
        return _block("\n".join(f"<p>{literal(each)}</p>" for each in self.paragraphs))


@dataclass(frozen=True)
class Picture:
    """A PNG or SVG file's bytes. `description` is for readers who cannot see it."""

    data: bytes
    caption: str = ""
    description: str = ""

    def __repr__(self) -> str:
        return f"<Picture {self.caption}>"

    def _repr_html_(self) -> str:
        if self.data.startswith(b"\x89PNG"):
            kind, width = (
                "png",
                struct.unpack(">I", self.data[16:20])[0] / _PNG_PIXELS_PER_CSS_PIXEL,
            )
        else:
            points = re.search(rb'<svg[^>]* width="([\d.]+)pt"', self.data)
            kind, width = "svg+xml", float(points[1]) * 4 / 3 if points else 800
        least = _LEAST_SCALES[kind] * width
        style = f"width:{width:.0f}px;max-width:100%;min-width:{least:.0f}px"
        source = f"data:image/{kind};base64,{b64encode(self.data).decode()}"
        words = escape(self.caption or self.description or "Plot")
        image = f'<img alt="{words}" style="{style}" src="{source}">'
        caption = _block(literal(self.caption), "caption") if self.caption else ""
        return caption + _block(image, "scroll", "overflow-x:auto")


@dataclass(frozen=True)
class Folded:
    """Detail that opens at a click."""

    title: str
    content: Any

    def _repr_html_(self) -> str:
        return f"<details><summary>{literal(self.title)}</summary>{html(self.content)}</details>"


@dataclass(frozen=True)
class Group:
    """Pieces one below the other. None stands for a piece that is not there."""

    pieces: Sequence[Any]

    def __repr__(self) -> str:
        return f"<{len(self.pieces)} tables and plots>"

    def _repr_html_(self) -> str:
        return "\n".join(html(each) for each in self.pieces if each is not None)


def html(shown: Any) -> str:
    """What a notebook would show for an object."""
    if hasattr(shown, "_repr_png_"):
        return Picture(shown._repr_png_())._repr_html_()
    if hasattr(shown, "_repr_html_") and (markup := shown._repr_html_()):
        return markup
    return f"<pre>{literal(repr(shown))}</pre>"
