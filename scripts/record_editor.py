#!/usr/bin/env python3
"""Records the editor at work, as the README's animation.

    cargo build --release && python3 scripts/record_editor.py target/release/kneepoint assets/editor.gif

Needs tmux, Pillow and the DejaVu Sans Mono font.
"""

import argparse
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

COLUMNS, ROWS = 112, 33
CELL_WIDTH, CELL_HEIGHT = 9, 18
LOAD_TEST = Path(__file__).resolve().parent.parent / "tests/fixtures/fitting/three-workers.csv.gz"

Color = tuple[int, int, int]
PAPER: Color = (22, 24, 29)
INK: Color = (222, 224, 228)
CAPTION: Color = (255, 214, 102)
# The editor's theme, by terminal colour number.
COLORS: dict[int, Color] = {
    1: (240, 82, 82),
    30: (0, 160, 160),
    32: (58, 150, 235),
    34: (60, 190, 90),
    134: (185, 110, 225),
    136: (190, 150, 30),
    166: (235, 125, 40),
    244: (128, 128, 128),
}


@dataclass(frozen=True)
class Scene:
    caption: str
    typed: str = ""
    key: str = ""
    seconds: float = 2.6


SCENES = [
    Scene("Open a Locust file. The preview shows the curve that fits it.", seconds=3.5),
    Scene("Say what was tested.", typed="w3 workers", key="Enter"),
    Scene("Enter builds the model. The top line is the answer.", key="Enter", seconds=3.5),
    Scene("Give it a target...", typed=":target p99 <= 300ms", key="Enter"),
    Scene("...a price for a worker...", typed=":set cost 30", key="Enter", seconds=1.5),
    Scene("...and the users that you expect.", typed=":set users 150", key="Enter"),
    Scene("$ finds the cheapest plan.", key="$", seconds=4.5),
    Scene("Enter makes it a scenario.", key="Enter", seconds=3.5),
    Scene("Space explains every field of a row.", key="Space", seconds=3.5),
]


@dataclass(frozen=True)
class Pen:
    color: Color = INK
    is_bold: bool = False
    is_dim: bool = False
    is_reversed: bool = False

    def after(self, codes: list[int]) -> "Pen":
        """The pen that a terminal's style codes leave."""
        match codes:
            case []:
                return self
            case [38, 5, number, *rest]:
                return replace(self, color=COLORS.get(number, INK)).after(rest)
            case [0, *rest]:
                return Pen().after(rest)
        code = codes[0]
        return Pen(
            color={31: COLORS[1], 39: INK}.get(code, self.color),
            is_bold=code == 1 or (self.is_bold and code != 22),
            is_dim=code == 2 or (self.is_dim and code != 22),
            is_reversed=code == 7 or (self.is_reversed and code != 27),
        ).after(codes[1:])


def cells(screen: str) -> Iterator[tuple[int, int, str, Pen]]:
    pen, column, row = Pen(), 0, 0
    for token in re.finditer(r"\x1b\[([\d;]*)m|(.)", screen, re.DOTALL):
        if token[2] is None:
            pen = pen.after([int(code or 0) for code in token[1].split(";")])
        elif token[2] == "\n":
            column, row = 0, row + 1
        else:
            yield column, row, token[2], pen
            column += 1


def picture(screen: str, caption: str) -> Image.Image:
    regular, bold = (ImageFont.truetype(f"DejaVuSansMono{weight}.ttf", 15) for weight in ("", "-Bold"))
    image = Image.new("RGB", (COLUMNS * CELL_WIDTH, (ROWS + 2) * CELL_HEIGHT), PAPER)
    draw = ImageDraw.Draw(image)
    for column, row, symbol, pen in cells(screen):
        x, y = column * CELL_WIDTH, row * CELL_HEIGHT
        red, green, blue = pen.color
        color = (red * 3 // 5, green * 3 // 5, blue * 3 // 5) if pen.is_dim else pen.color
        if pen.is_reversed:
            draw.rectangle((x, y, x + CELL_WIDTH, y + CELL_HEIGHT - 1), color)
            color = PAPER
        if "\u2800" <= symbol <= "\u28ff":
            # The font has no braille. Its bits run down the left, down the right, and then along the bottom.
            for bit, (across, down) in enumerate(zip((0, 0, 0, 1, 1, 1, 0, 1), (0, 1, 2, 0, 1, 2, 3, 3), strict=True)):
                if ord(symbol) >> bit & 1:
                    left, top = x + 1 + 4 * across, y + 1 + down * CELL_HEIGHT // 4
                    draw.rectangle((left, top, left + 1, top + 1), color)
        else:
            draw.text((x, y), symbol, color, bold if pen.is_bold else regular)
    draw.text((CELL_WIDTH, (ROWS + 0.5) * CELL_HEIGHT), caption, CAPTION, bold)
    return image


def record(program: Path, folder: Path) -> Iterator[tuple[Image.Image, float]]:
    """Each frame, and the seconds that it stays."""

    def tmux(*words: str) -> str:
        command = ["tmux", "-u", "-f", "/dev/null", "-S", str(folder / "socket"), *words]
        return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout

    def settled() -> str:
        before = ""
        for _ in range(40):
            time.sleep(0.7)
            screen = tmux("capture-pane", "-e", "-p")
            if screen == before and not re.search("checking|refining|Provisional|Working", screen):
                return screen
            before = screen
        raise TimeoutError(f"the editor did not settle:\n{before}")

    start = ["env", "-u", "NO_COLOR", f"KNEEPOINT_STATE_DIR={folder}", str(program), LOAD_TEST.name]
    tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), "-c", str(LOAD_TEST.parent), *start)
    try:
        for scene in SCENES:
            for at in range(0, len(scene.typed), 4):
                tmux("send-keys", "-l", "--", scene.typed[at : at + 4])
                time.sleep(0.1)
                yield picture(tmux("capture-pane", "-e", "-p"), scene.caption), 0.22
            if scene.key:
                tmux("send-keys", scene.key)
            yield picture(settled(), scene.caption), scene.seconds
    finally:
        tmux("kill-server")


def main() -> None:
    parser = argparse.ArgumentParser(description="Records the editor at work.")
    parser.add_argument("program", type=Path)
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        frames = list(record(arguments.program.resolve(), Path(folder)))
    first, *rest = (image.quantize(48, Image.Quantize.MAXCOVERAGE) for image, _ in frames)
    durations = [round(1000 * seconds) for _, seconds in frames]
    first.save(arguments.output, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
