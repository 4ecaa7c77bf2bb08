"""Following the README and the pages of docs/guides as a reader would.

A guide is followed in a folder that holds its fonts. A code block is saved as a file if the text
before it ends with that file's name in backticks and a colon. In a `console` block, the lines that
start with `$ ` are run by bash, and the others are what they print. `[exit code N]` follows a
command that is meant to fail.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.paths import ROOT, program, real, saved

# The files that each guide starts with in fonts/, by Debian package.
_FONTS = {
    "README.md": {"fonts-vlgothic": "*"},
    "releasing.md": {"fonts-inter-variable": "Inter.var.ttf"},
    "app.md": {
        "fonts-inter-variable": "Inter-roman.var.ttf",
        "fonts-noto-cjk": "NotoSansCJK-Regular.ttc",
        "fonts-noto-core": "NotoSansThai-Regular.ttf",
        "fonts-noto-color-emoji": "*",
        "npm-material-icons-1.13.14": "*",
    },
    "packaging.md": {"fonts-ipafont-gothic": "*"},
}
GUIDES = [ROOT / ("" if name == "README.md" else "docs/guides") / name for name in _FONTS]
_BLOCK = re.compile(
    r"(?:`(?P<file>[^`\n]+)`:\n\n)?^```(?P<kind>\w+)\n(?P<text>.*?)^```", re.S | re.M
)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.M)
_FAILURE = re.compile(r"^\[exit code \d+\]$", re.M)


def _transcript(command, folder):
    script = f'ttcbuild() {{ {shlex.quote(sys.executable)} -m ttcbuild "$@"; }}\n{command}'
    done = subprocess.run(
        [program("bash"), "-c", script],
        cwd=folder,
        env={"PATH": "/usr/bin:/bin", "PYTHONPATH": str(ROOT), "LANG": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    failure = f"[exit code {done.returncode}]\n" if done.returncode else ""
    return f"$ {command}\n{done.stdout}{failure}"


def followed(guide, folder, other_fonts=None):
    """The guide's text, with what its commands print now in place of what it shows."""
    (folder / "fonts").mkdir()
    for package, pattern in (other_fonts or _FONTS[guide.name]).items():
        for font in real(package, pattern):
            shutil.copy(font, folder / "fonts")

    def carry_out(block):
        if block["kind"] == "console":
            text = "".join(_transcript(line, folder) for line in _COMMAND.findall(block["text"]))
            # A failure must not get into a guide just because its output was written anew.
            assert _FAILURE.findall(text) == _FAILURE.findall(block["text"]), text
            return f"{block.string[block.start() : block.start('text')]}{text}```"
        if block["file"]:
            saved(folder / block["file"], block["text"])
        return block[0]

    return _BLOCK.sub(carry_out, guide.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in [page for page in GUIDES if page.stem in sys.argv[1:]] or GUIDES:
        with tempfile.TemporaryDirectory() as name:
            page.write_text(followed(page, Path(name)), encoding="utf-8")
