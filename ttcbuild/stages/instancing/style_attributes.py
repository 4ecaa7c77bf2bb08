"""The STAT table of an instance, by which Windows names it.

1. Keep the values that describe the instance: for a static font, at most one on each axis.
2. For a static font, find the words of its style's name that none of these values has, and give
   each to an axis that has no exact value.
"""

import re
from collections.abc import Sequence

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import STYLE
from ttcbuild.stages.instancing.styles import Style, usual_word
from ttcbuild.tables.fvar import Axis, distinct_axes, read_fvar
from ttcbuild.tables.name.records import read_records, with_new_name
from ttcbuild.tables.stat import AxisValue, DesignAxis, Stat, read_stat, with_stat

_SLOPE_AXES = frozenset({"ital", "slnt"})


def with_values_within(instance: Member, axes: Sequence[Axis]) -> Member:
    """A font that still varies, with only those STAT values that lie within its axes."""
    stat = read_stat(instance)
    kept = [
        value
        for value in stat.values
        if all(value.reaches(a.tag, a.minimum, a.maximum) for a in axes if a.tag in value.position)
    ]
    return instance if kept == stat.values else with_stat(instance, stat._replace(values=kept))


def with_values_of(instance: Member, source: Member, style: Style) -> Member:
    """A static font, named already, with STAT values that spell the name of its style."""
    stat = read_stat(instance)
    text_of = read_records(instance).english
    chosen = stat.values_at(style.position)
    # An axis that the font never varied along keeps all its values.
    values = [v for v in stat.values if v in chosen or style.position.keys().isdisjoint(v.position)]
    # The words of the name that no value has yet, and the axes that need no new value.
    _, unnamed = _take(style.name, "Regular")
    settled: set[str] = set()
    for value in values:
        word, unnamed = _take(unnamed, text_of(value.name_id))
        if word or all(style.position.get(tag, at) == at for tag, at in value.position.items()):
            settled.update(value.position)
    axes = distinct_axes(read_fvar(source).axes)
    words = _words_by_axis(unnamed, [axis for axis in axes if axis.tag not in settled], style)
    # The italic of a family in two files has no axis for its slope.
    italic, _ = _take(unnamed, "Italic")
    if italic and _SLOPE_AXES.isdisjoint({*settled, *style.position}):
        words["ital"] = italic
    stat = stat._replace(values=[v for v in values if words.keys().isdisjoint(v.position)])
    for tag, word in words.items():
        instance, stat = _with_value(instance, source, stat, tag, style, word)
    is_all_elided = all(value.is_elidable for value in stat.values)
    if is_all_elided and text_of(stat.fallback_name_id or STYLE) != style.name:
        instance, name_id = with_new_name(instance, style.name)
        stat = stat._replace(fallback_name_id=name_id)
    return with_stat(instance, _in_order_of(style.name, stat, instance) if words else stat)


def _in_order_of(name: str, stat: Stat, instance: Member) -> Stat:
    """STAT with its axis orderings swapped so that their words come in the order of `name`."""
    places = {}
    for value in stat.values:
        if word := _take(name, read_records(instance).english(value.name_id))[0]:
            places.update(dict.fromkeys(value.position, name.index(word)))
    named = sorted((axis for axis in stat.axes if axis.tag in places), key=lambda a: places[a.tag])
    orderings = dict(zip(named, sorted(axis.ordering for axis in named), strict=True))
    axes = [axis._replace(ordering=orderings.get(axis, axis.ordering)) for axis in stat.axes]
    return stat._replace(axes=axes)


def _take(name: str, word: str) -> tuple[str, str]:
    """The word as the name spells it, or "" if the name lacks it, and the rest of the name."""
    letters = "[ -]?".join(map(re.escape, re.sub("[ -]", "", word)))
    if not letters:
        return "", name
    # "Bold" is no word of "Semi Bold", but is one of "BoldItalic".
    prefix = r"((?:semi|demi|extra|ultra)[ -]?)?"
    for match in re.finditer(f"(?i:{prefix}({letters}))(?![a-z0-9])", name):
        before = name[: match.start()]
        is_inside_a_word = before[-1:].isalnum() and not match[2][0].isupper()
        if not match[1] and not is_inside_a_word:
            return match[2], " ".join(f"{before} {name[match.end() :]}".split()).strip("-")
    return "", name


def _words_by_axis(unnamed: str, axes: Sequence[Axis], style: Style) -> dict[str, str]:
    """Share out the words of `unnamed` among the axes, by tag.

    Each axis takes its usual word. What is left goes to one that is off its default, if any is.
    """
    words = {}
    for axis in axes:
        value = style.position[axis.tag]
        usual_words = [usual_word(axis, value)]
        if axis.tag in _SLOPE_AXES and value:
            usual_words += ["Italic", "Oblique"]
        for usual in usual_words:
            word, unnamed = _take(unnamed, usual)
            if word:
                words[axis.tag] = word
                break
    if _SLOPE_AXES.isdisjoint(style.position):
        unnamed = _take(unnamed, "Italic")[1]
    if unnamed and axes:

        def likelihood(axis: Axis) -> tuple[bool, bool, bool]:
            is_off_default = style.position[axis.tag] != axis.default
            return is_off_default and axis.tag not in words, is_off_default, axis.tag == "wght"

        tag = max(axes, key=likelihood).tag
        words[tag] = f"{unnamed} {words.get(tag, '')}".strip()
    return words


def _with_value(
    instance: Member, source: Member, stat: Stat, tag: str, style: Style, word: str
) -> tuple[Member, Stat]:
    """Add a value called `word` to STAT, and its axis if that is missing, with their names."""
    if all(axis.tag != tag for axis in stat.axes):
        own = read_fvar(source)
        if tag in style.position:
            name_id = own.axis_name_ids[[axis.tag for axis in own.axes].index(tag)]
        else:
            instance, name_id = with_new_name(instance, "Italic")
        ordering = min(1 + max((axis.ordering for axis in stat.axes), default=-1), 0xFFFF)
        stat = stat._replace(axes=[*stat.axes, DesignAxis(tag, name_id, ordering)])
    instance, name_id = with_new_name(instance, word)
    value = AxisValue({tag: style.position.get(tag, 1)}, name_id)
    return instance, stat._replace(values=[*stat.values, value])
