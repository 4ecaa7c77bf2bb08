"""What the scripts have in common: a Python environment, and Debian's fonts."""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / ".cache"
FONTS = Path(os.environ.get("TTCBUILD_FONTS", CACHE / "fonts"))
FONT_SUFFIXES = (".ttf", ".otf", ".otb", ".ttc", ".woff", ".woff2")


def run(*command, **options):
    """Stop with the command's exit code if it fails."""
    code = subprocess.run([str(part) for part in command], **options).returncode
    if code:
        sys.exit(code)


def new_python(folder):
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    return python


def development_python(*extras):
    """The Python of .venv, with this checkout and the extras installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ttcbuild needs Python 3.11 or later")
    python = new_python(ROOT / ".venv")
    for extra in extras or [""]:
        stamp = ROOT / ".venv" / f"installed-{extra}"
        wanted = str(ROOT).encode() + (ROOT / "pyproject.toml").read_bytes()
        if not stamp.exists() or stamp.read_bytes() != wanted:
            run(
                python,
                "-m",
                "pip",
                "install",
                "-q",
                "-e",
                f".[{extra}]" if extra else ".",
                cwd=ROOT,
            )
            stamp.write_bytes(wanted)
    return python


def fonts_of(package):
    """The package's font files, unpacked on first use. This needs apt, but not root."""
    folder = FONTS / package
    if not folder.exists():
        if not shutil.which("apt-get"):
            sys.exit(f"needs apt-get; or put the fonts of Debian's {package} in {folder}")
        FONTS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=FONTS) as name:
            scratch = Path(name)
            run("apt-get", "download", "-qq", "-oAPT::Sandbox::User=root", package, cwd=scratch)
            run("dpkg-deb", "--extract", next(scratch.glob("*.deb")), scratch / "all")
            (scratch / "fonts").mkdir()
            for path in sorted((scratch / "all").rglob("*")):
                if path.suffix in FONT_SUFFIXES and not path.is_symlink():
                    path.replace(scratch / "fonts" / path.name)
            (scratch / "fonts").rename(folder)
    return sorted(folder.iterdir())
