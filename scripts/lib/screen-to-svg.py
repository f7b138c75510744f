# SPDX-License-Identifier: GPL-2.0
"""Turns what "tmux capture-pane -e" prints into SVG.

Every character is placed by itself, and the blocks of bar charts become rectangles, so
the picture does not depend on the viewer's font.
"""
import html
import re
import sys

WIDTH, HEIGHT = 9, 18  # of a cell
PAPER, INK = "#1c1c1c", "#d8d8d8"
COLORS = {31: "#ff6b6b", 32: "#5fd75f", 33: "#ffd75f", 35: "#d787d7", 36: "#5fd7d7", 39: INK}
PLAIN = {"color": INK, "bold": False, "reverse": False}
CODES = {0: PLAIN, 1: {"bold": True}, 7: {"reverse": True}}
CODES.update({code: {"color": color} for code, color in COLORS.items()})


def rectangle(column, row, cells, eighths, color):
    height = HEIGHT * eighths / 8
    return (f'<rect x="{column * WIDTH}" y="{(row + 1) * HEIGHT - height:g}" '
            f'width="{cells * WIDTH}" height="{height:g}" fill="{color}"/>')


def draw(text, column, row, color, bold, reverse):
    if reverse:
        yield rectangle(column, row, len(text), 8, color)
        color = PAPER
    for bar in re.finditer(r"([▁-█])\1*", text):
        yield rectangle(column + bar.start(), row, len(bar[0]), ord(bar[1]) - 0x2580, color)
    letters = list(re.finditer("[^ ▁-█]", text))
    if letters:
        places = " ".join(str((column + letter.start()) * WIDTH) for letter in letters)
        weight = ' font-weight="bold"' if bold else ""
        yield (f'<text x="{places}" y="{(row + 1) * HEIGHT - 4}" fill="{color}"{weight}>'
               f'{html.escape("".join(letter[0] for letter in letters))}</text>')


lines = sys.stdin.buffer.read().decode().splitlines()
look, shapes, columns = dict(PLAIN), [], 0
for row, line in enumerate(lines):
    column = 0
    for codes, text in re.findall(r"\x1b\[([\d;]*)m|([^\x1b]+)", line):
        if not text:
            for code in codes.split(";"):
                look.update(CODES.get(int(code or 0), {}))
        shapes += draw(text, column, row, **look) if text else []
        column += len(text)
    columns = max(columns, column)

width, height = (columns + 2) * WIDTH, (len(lines) + 1) * HEIGHT
print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
      'font-family="monospace" font-size="15" shape-rendering="crispEdges">',
      f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
      f'<g transform="translate({WIDTH} {HEIGHT // 2})">', *shapes, "</g></svg>", sep="\n")
