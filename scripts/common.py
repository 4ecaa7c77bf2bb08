"""What the scripts have in common: a Python environment, real fonts, and writing the docs."""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / ".cache"
FONTS = Path(os.environ.get("TTCBUILD_FONTS", CACHE / "fonts"))
FONT_SUFFIXES = (".ttf", ".otf", ".otb", ".ttc", ".woff", ".woff2")
# The version of each npm package, and the one font that is taken from it.
VARIABLE_NPM_FONTS = {
    "firacode": ("6.2.0", "distr/variable_ttf/FiraCode-VF.ttf"),
    "inter-ui": ("4.1.1", "variable/InterVariable-Italic.woff2"),
    "source-code-pro": ("2.42.0", "VF/SourceCodeVF-Upright.otf"),
    "source-sans": ("3.52.0", "VF/SourceSans3VF-Upright.otf"),
    "source-serif": ("4.5.1", "VAR/SourceSerif4Variable-Roman.otf"),
    "@fontsource-variable/archivo": ("5.3.0", "files/archivo-latin-standard-normal.woff2"),
    "@fontsource-variable/cairo": ("5.3.0", "files/cairo-latin-standard-normal.woff2"),
    "@fontsource-variable/fraunces": ("5.3.0", "files/fraunces-latin-full-normal.woff2"),
    "@fontsource-variable/inconsolata": ("5.3.0", "files/inconsolata-latin-standard-normal.woff2"),
    "@fontsource-variable/jetbrains-mono": (
        "5.3.1",
        "files/jetbrains-mono-latin-wght-normal.woff2",
    ),
    "@fontsource-variable/literata": ("5.3.0", "files/literata-latin-standard-normal.woff2"),
    "@fontsource-variable/mona-sans": ("5.3.0", "files/mona-sans-latin-standard-normal.woff2"),
    "@fontsource-variable/noto-sans-arabic": (
        "5.3.0",
        "files/noto-sans-arabic-arabic-standard-normal.woff2",
    ),
    "@fontsource-variable/noto-sans-devanagari": (
        "5.3.0",
        "files/noto-sans-devanagari-devanagari-standard-normal.woff2",
    ),
    "@fontsource-variable/open-sans": ("5.3.1", "files/open-sans-latin-standard-normal.woff2"),
    "@fontsource-variable/recursive": ("5.3.0", "files/recursive-latin-full-normal.woff2"),
    "@fontsource-variable/roboto-flex": ("5.3.2", "files/roboto-flex-latin-full-normal.woff2"),
}
NPM_FONTS = {
    **VARIABLE_NPM_FONTS,
    "@fontsource-variable/bricolage-grotesque": (
        "5.3.2",
        "files/bricolage-grotesque-latin-standard-normal.woff2",
    ),
    "material-icons": ("1.13.14", "iconfont/material-icons.woff2"),
    "material-symbols": ("0.50.0", "material-symbols-outlined.woff2"),
    "pretendard": ("1.3.9", "dist/public/variable/PretendardVariable.ttf"),
    "pretendard-gov": ("1.3.9", "dist/public/variable/PretendardGOVVariable.ttf"),
    "@fontsource/iosevka": ("5.3.0", "files/iosevka-latin-400-normal.woff"),
}


def run(*command, **options):
    """Stop with the command's exit code if it fails."""
    code = subprocess.run([str(part) for part in command], **options).returncode
    if code:
        sys.exit(code)


def split_page(page):
    """A page of the docs, as the part that is written by hand and the part that a script writes."""
    by_hand, end_of_marker, generated = page.read_text(encoding="utf-8").partition(
        "--update-docs. -->\n"
    )
    if not end_of_marker:
        sys.exit(f"{page} has lost the comment that marks where the results begin")
    return by_hand + end_of_marker, generated.strip()


def table(headings, rows):
    """In Markdown."""
    lines = [headings, ["---"] * len(headings), *rows]
    cells = (
        [f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in line] for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def new_python(folder, base=sys.executable):
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        run(base, "-m", "venv", folder)
    return python


def development_python(*extras, folder=ROOT / ".venv", base=sys.executable):
    """The Python of a virtual environment, with this checkout and the extras installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ttcbuild needs Python 3.11 or later")
    python = new_python(folder, base)
    for extra in extras or [""]:
        stamp = folder / f"installed-{extra}"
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


@contextmanager
def _filling(folder):
    """Yield a scratch folder, and an empty one that becomes `folder` if all goes well."""
    FONTS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FONTS) as name:
        scratch = Path(name)
        (scratch / "fonts").mkdir()
        yield scratch, scratch / "fonts"
        (scratch / "fonts").rename(folder)


def fonts_of(package):
    """A Debian package's font files, unpacked on first use. This needs apt, but not root."""
    folder = FONTS / package
    if not folder.exists():
        if not shutil.which("apt-get"):
            sys.exit(f"needs apt-get; or put the fonts of Debian's {package} in {folder}")
        with _filling(folder) as (scratch, fonts):
            run("apt-get", "download", "-qq", "-oAPT::Sandbox::User=root", package, cwd=scratch)
            run("dpkg-deb", "--extract", next(scratch.glob("*.deb")), scratch / "all")
            for path in sorted((scratch / "all").rglob("*")):
                if path.suffix in FONT_SUFFIXES and not path.is_symlink():
                    path.replace(fonts / path.name)
    return sorted(folder.iterdir())


def npm_font(package):
    """The font that NPM_FONTS names in an npm package, unpacked on first use."""
    version, inner_path = NPM_FONTS[package]
    font = FONTS / f"npm-{package.rpartition('/')[2]}-{version}" / Path(inner_path).name
    if not font.exists():
        if not shutil.which("npm"):
            sys.exit(f"needs npm; or put {inner_path} of {package} {version} in {font.parent}")
        with _filling(font.parent) as (scratch, fonts):
            run("npm", "pack", "--silent", f"{package}@{version}", cwd=scratch, stdout=sys.stderr)
            with tarfile.open(next(scratch.glob("*.tgz"))) as archive:
                (fonts / font.name).write_bytes(archive.extractfile(f"package/{inner_path}").read())
    return font
