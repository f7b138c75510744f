# SPDX-License-Identifier: GPL-2.0
"""Turns what "tmux capture-pane -e" prints into SVG.

Every word is placed by itself, and the blocks of bar charts become rectangles, so the
picture depends little on the viewer's font. A list of places, one for each letter, would
be exact, but librsvg reads only the first of them.
"""
import html
import re
import sys
from typing import Iterator, NamedTuple

WIDTH, HEIGHT = 9, 18  # of a cell
PAPER, INK = "#1c1c1c", "#d8d8d8"
COLORS = {31: "#ff6b6b", 32: "#5fd75f", 33: "#ffd75f", 35: "#d787d7", 36: "#5fd7d7", 39: INK}


class Look(NamedTuple):
    color: str = INK
    bold: bool = False
    reverse: bool = False


def restyle(look: Look, code: int) -> Look:
    """The look after one of the terminal's codes."""
    if code == 0:
        return Look()
    return Look(COLORS.get(code, look.color), look.bold or code == 1, look.reverse or code == 7)


def rectangle(column: int, row: int, cells: int, eighths: int, color: str) -> str:
    height = HEIGHT * eighths / 8
    return (f'<rect x="{column * WIDTH}" y="{(row + 1) * HEIGHT - height:g}" '
            f'width="{cells * WIDTH}" height="{height:g}" fill="{color}"/>')


def draw(text: str, column: int, row: int, look: Look) -> Iterator[str]:
    color = PAPER if look.reverse else look.color
    if look.reverse:
        yield rectangle(column, row, len(text), 8, look.color)
    for bar in re.finditer(r"([▁-█])\1*", text):
        yield rectangle(column + bar.start(), row, len(bar[0]), ord(bar[1]) - 0x2580, color)
    weight = ' font-weight="bold"' if look.bold else ""
    for word in re.finditer("[^ ▁-█]+", text):
        yield (f'<text x="{(column + word.start()) * WIDTH}" y="{(row + 1) * HEIGHT - 4}" '
               f'textLength="{len(word[0]) * WIDTH}" fill="{color}"{weight}>'
               f'{html.escape(word[0])}</text>')


def main() -> None:
    lines = sys.stdin.buffer.read().decode().splitlines()
    shapes: list[str] = []
    look, columns = Look(), 0
    for row, line in enumerate(lines):
        column = 0
        for codes, text in re.findall(r"\x1b\[([\d;]*)m|([^\x1b]+)", line):
            if text:
                shapes += draw(text, column, row, look)
                column += len(text)
                continue
            for code in codes.split(";"):
                look = restyle(look, int(code or 0))
        columns = max(columns, column)

    width, height = (columns + 2) * WIDTH, (len(lines) + 1) * HEIGHT
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
          'font-family="monospace" font-size="15" shape-rendering="crispEdges">',
          f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
          f'<g transform="translate({WIDTH} {HEIGHT // 2})">', *shapes, "</g></svg>", sep="\n")


main()
