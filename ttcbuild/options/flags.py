"""The flags of `build` and `subset`, defined once for the command line and for recipes."""

from typing import Literal, NamedTuple

Kind = Literal["switch", "toggle", "number", "word", "size", "strings", "numbers", "paths", "list"]


class Flag(NamedTuple):
    name: str
    # A toggle also has a --no- form, and a list also has += and -= forms.
    kind: Kind
    metavar: str
    help: str
    short: str | None = None

    @property
    def keyword(self) -> str:
        """Its name in the Python API."""
        if self.name == "unicodes-":
            return "exclude_unicodes"
        return self.name.replace("-", "_").lower()


FILTERS = (
    Flag("keep", "strings", "PATTERN", "keep only members whose PostScript name matches"),
    Flag("drop", "strings", "PATTERN", "leave out members whose PostScript name matches"),
)
IGNORE = Flag("ignore", "strings", "CODE", "silence the findings with this code")
STRICT = Flag("strict", "switch", "", "fail on warnings too")
DRY_RUN = Flag("dry-run", "switch", "", "plan and report, but write nothing")

BUILD = (
    Flag("share", "word", "MODE", "tables (the default), glyphs (IDs kept) or merged (renumbered)"),
    Flag("header", "number", "1|2", "the header's version (default: 1, or 2 with --dsig)"),
    Flag("dsig", "word", "empty|FILE", "attach the empty DSIG, or the DSIG table in FILE"),
    Flag("force-table", "strings", "TAG=N", "give all members this table of member N", "-t"),
    Flag("max-size", "size", "SIZE", "fail if a file is larger than this, such as 12MB or 1GiB"),
    Flag("split", "word", "RULE", "write numbered files: windows, members=N or size=SIZE"),
    *FILTERS,
    STRICT,
    IGNORE,
    DRY_RUN,
)

SELECTION = (
    Flag("text", "strings", "TEXT", "keep these characters"),
    Flag("text-file", "paths", "FILE", "keep the characters of this file"),
    Flag("unicodes", "numbers", "LIST", "keep these hex code points, such as 20-7E,U+4??, or *"),
    Flag("unicodes-file", "paths", "FILE", "the same, from a file"),
    Flag("unicodes-", "numbers", "LIST", "remove these code points from everything else"),
    Flag("gids", "numbers", "LIST", "keep these glyph IDs, such as 1,5-9, or *"),
    Flag("gids-file", "paths", "FILE", "the same, from a file"),
    Flag("glyphs", "strings", "LIST", "keep these glyph names, or *"),
    Flag("glyphs-file", "paths", "FILE", "the same, from a file"),
)

SUBSETTING = (
    Flag("encoding", "word", "NAME", "of the files above, if not UTF-8 or marked by a BOM"),
    Flag("layout-features", "list", "LIST", "features to keep (default: those shaping needs)"),
    Flag("layout-scripts", "list", "LIST", "scripts to keep (default: *)"),
    Flag("drop-tables", "list", "LIST", "tables to leave out (default: none)"),
    Flag("name-IDs", "list", "LIST", "name IDs to keep (default: *)"),
    Flag("name-languages", "list", "LIST", "name languages to keep (default: *)"),
    Flag("hinting", "toggle", "", "keep instructions and hints (default: yes)"),
    Flag("retain-gids", "toggle", "", "keep glyph IDs, emptying unused glyphs (default: no)"),
    Flag("desubroutinize", "toggle", "", "flatten CFF subroutines (default: no)"),
    Flag("glyph-names", "toggle", "", "keep the glyph names in 'post' (default: no)"),
    Flag("layout-closure", "toggle", "", "keep the glyphs that GSUB leads to (default: yes)"),
    Flag("notdef-outline", "toggle", "", "keep the outline of .notdef (default: yes)"),
    Flag("passthrough-tables", "toggle", "", "copy unknown tables (default: no)"),
    Flag("ignore-missing-unicodes", "toggle", "", "allow missing characters (default: yes)"),
    Flag("font-number", "number", "N", "take only member N"),
)


def list_edits(operator: str, items: str) -> list[str]:
    """The API's form of `--flag=items`, `--flag+=items` or `--flag-=items`."""
    edits = [f"{operator or '+'}{item}" for item in items.replace(",", " ").split()]
    return edits if operator else ["-*", *edits]
