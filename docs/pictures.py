"""Draw the picture of each page's worked example: `make pictures`, or `python docs/pictures.py PAGE ...`.

A page's examples are run on the tiny demo's data, up to its first picture. That picture is then the file of
its name if the examples wrote one, and otherwise the figure that they left open.
"""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

from hydrotail.demo.write import write_demo

DOCS = Path(__file__).resolve().parent
PICTURE = re.compile(r"!\[[^\]]*\]\(images/(example-[\w-]+\.png)\)")
WIDTH, COLOURS = 1000, 128


def run_examples(text):
    """Run the Python blocks and the `hydrotail` commands of some Markdown, in the current folder."""
    names = {}
    for language, code in re.findall(r"(?ms)^```(python|sh)\n(.*?)^```$", text):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words[:1] == ["hydrotail"]:
                subprocess.run([Path(sys.executable).with_name("hydrotail"), *words[1:]], check=True)


def draw(page):
    text = page.read_text(encoding="utf-8")
    if not (picture := PICTURE.search(text)):
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_demo(Path("data"), "tiny")
        run_examples(text[: picture.start()])
        if not Path(picture[1]).exists():
            plt.savefig(picture[1], dpi=130, bbox_inches="tight")
        plt.close("all")
        image = Image.open(picture[1]).convert("RGB")
    image.thumbnail((WIDTH, WIDTH))
    image.quantize(COLOURS, dither=Image.Dither.NONE).save(DOCS / "images" / picture[1], optimize=True)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or sorted(DOCS.glob("*.md")):
        draw(page)
