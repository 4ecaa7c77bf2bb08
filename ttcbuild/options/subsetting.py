"""The options of `subset`, under pyftsubset's names, with defaults for fonts that get installed."""

from collections.abc import Iterable, Mapping
from typing import Any

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Path
from ttcbuild.options.building import DirectoryOptions
from ttcbuild.options.common import Strings, strings
from ttcbuild.options.lists import ListOption, language_list, number_list, script_list, tag_list
from ttcbuild.options.option import Option, Options, Switch

Numbers = str | int | Iterable[str | int | range]
Paths = Path | Iterable[Path]

# From an index or a name pattern to a mapping of keywords. A narrower type would refuse the
# `dict[object, object]` that type checkers infer for a variable with mixed entries.
OwnSelections = Mapping[Any, Any]


def _numbers(help: str, name: str = "") -> Option[Numbers, Numbers]:
    return Option("numbers", "LIST", help, default=(), name=name)


def _files(help: str = "the same, from a file") -> Option[Paths, Paths]:
    return Option("paths", "FILE", help, default=())


class SelectionOptions(Options):
    """The characters and glyphs to keep, in all the members or in one."""

    heading = "selection", "These accumulate."

    text: Strings = strings("TEXT", "keep these characters")
    text_file: Option[Paths, Paths] = _files(
        "keep the characters and escapes of this file, folder or pattern, or - for stdin"
    )
    unicodes: Option[Numbers, Numbers] = _numbers(
        "keep these hex code points, such as 20-7E,U+4??, or *"
    )
    unicodes_file: Option[Paths, Paths] = _files()
    exclude_unicodes: Option[Numbers, Numbers] = _numbers(
        "remove these code points from everything else", name="unicodes-"
    )
    gids: Option[Numbers, Numbers] = _numbers("keep these glyph IDs, such as 1,5-9, or *")
    gids_file: Option[Paths, Paths] = _files()
    glyphs: Strings = strings("LIST", "keep these glyph names, or *")
    glyphs_file: Option[Paths, Paths] = _files()


def _toggle(help: str, default: bool) -> Switch:
    return Option("toggle", help=f"{help} (default: {'yes' if default else 'no'})", default=default)


def _parse_members(members: OwnSelections, _: str) -> dict[int | str, SelectionOptions]:
    if not isinstance(members, Mapping):
        raise UsageError(f"members is a {type(members).__name__}, not a mapping")
    for key, own in members.items():
        if not isinstance(key, int | str) or not isinstance(own, Mapping):
            raise UsageError(
                f"members: {key!r}: give an index or a name pattern, and its selection as in "
                "{'text': 'abc'}"
            )
        SelectionOptions.check_keywords(own, f"the selection of member {key!r}")
    return {key: SelectionOptions(**own) for key, own in members.items()}


class SubsetOptions(SelectionOptions, DirectoryOptions):
    """The options of `subset`: a selection, how to cut, and those of `build`."""

    heading = "subsetting options", "Lists take =, += and -=, as in --layout-features+=smcp."

    members: Option[OwnSelections, dict[int | str, SelectionOptions] | None] = Option(
        "keyword",
        help="own selections, by index or name pattern: {'*-Bold': {'text': 'abc'}}",
        parse=_parse_members,
    )
    encoding: Option[str | None, str | None] = Option(
        "word", "NAME", "of the text and list files that are not UTF-8 and have no BOM"
    )
    layout_features: ListOption = tag_list("features to keep (default: those shaping needs)")
    layout_scripts: ListOption = script_list("scripts to keep, as in latn,arab.URD (default: *)")
    layout_languages: Option[str | Iterable[str], tuple[str, ...]] = language_list(
        "languages to keep, as in zh-TW or ZHT, or dflt for none (default: *)"
    )
    exact_text: Switch = _toggle("keep only the glyphs that setting the text needs", default=False)
    fallback: Switch = _toggle("keep in a family only what earlier ones lack", default=False)
    autohinter_letters: Switch = _toggle(
        "keep the letters that FreeType's autohinter measures", default=False
    )
    name_ids: ListOption = number_list("name IDs to keep (default: *)", name="name-IDs")
    name_languages: ListOption = number_list("name languages to keep (default: *)")
    hinting: Switch = _toggle("keep instructions and hints", default=True)
    retain_gids: Switch = _toggle("keep glyph IDs, emptying unused glyphs", default=False)
    desubroutinize: Switch = _toggle("flatten CFF subroutines", default=False)
    glyph_names: Switch = _toggle("keep the glyph names in 'post'", default=False)
    layout_closure: Switch = _toggle("keep the glyphs that GSUB leads to", default=True)
    notdef_outline: Switch = _toggle("keep the outline of .notdef", default=True)
    passthrough_tables: Switch = _toggle("copy unknown tables", default=False)
    ignore_missing_unicodes: Switch = _toggle("allow missing characters", default=True)
    require_coverage: Switch = Option(
        "switch", help="fail if a requested character is in no member", default=False
    )
    font_number: Option[int | None, int | None] = Option("number", "N", "take only member N")

    def validate(self) -> None:
        super().validate()
        if self.subroutinize and self.desubroutinize:
            raise UsageError("--subroutinize and --desubroutinize contradict each other; give one")

    @property
    def reads_strings(self) -> bool:
        """Whether all the strings of the text are needed, and not only its characters."""
        return self.exact_text or self.fallback or not self.layout_closure

    @property
    def narrows_layout(self) -> bool:
        """Whether the options choose among the features, scripts or languages."""
        return bool(self.layout_features or self.layout_scripts or self.layout_languages)

    @property
    def keeps_glyph_ids(self) -> bool:
        return self.retain_gids

    @property
    def selects_glyphs(self) -> bool:
        return True
