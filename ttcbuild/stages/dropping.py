"""`--drop-tables`: leaving tables out, with those that need them."""

from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.errors import UsageError
from ttcbuild.options.lists import ListEdits, is_listed, named_tags, unknown_tags
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.catalog import NEEDS, Role, tags_with


def note_unknown_tables(asked: ListEdits, members: list[Member]) -> None:
    """Add a note on each named table that no member has. The members are unchanged."""
    # Any DSIG was taken out when the inputs were read, so it would seem unknown.
    tags = [tag for tag in named_tags(asked, added=True) if tag != "DSIG"]
    known = {tag for member in members for tag in member.tables}
    tell_all(unknown_tags("--drop-tables", "table", tags, known))


def drop_as_subsets_do(asked: ListEdits, members: list[Member]) -> list[Member]:
    """The members without the tables that are asked to go. A hint program takes all hinting along.

    A subset may lose its hint programs, since --no-hinting takes the instructions too.
    """
    hinting = not any(is_listed(asked, tag, by_default=False) for tag in tags_with(Role.PROGRAM))
    return [without_tables(m, asked, hinting).made_from(m) for m in members]


def without_tables(member: Member, asked: ListEdits, hinting: bool = True) -> Member:
    """The member without the tables that are asked to go, and without those that need them.

    Unless `hinting` is set, the hinting tables go too. Raises UsageError for a table that the font
    cannot do without.
    """
    along = () if hinting else tags_with(Role.HINTING)
    tags = [t for t in sorted(member.tables) if t in along or is_listed(asked, t, by_default=False)]
    if hinting and (programs := sorted(tags_with(Role.PROGRAM).intersection(tags))):
        raise UsageError(
            f"--drop-tables: the instructions of {member.label} need '{programs[0]}'; "
            "use --no-hinting, with subset"
        )
    for tag in tags:
        if tag in (*tags_with(Role.REQUIRED), member.outline_tag, "loca"):
            raise UsageError(f"--drop-tables: {member.label} is no font without '{tag}'")
    orphans = [tag for tag in sorted(member.tables) if NEEDS.get(tag) in tags and tag not in tags]
    for tag in orphans:
        message = f"'{tag}' is dropped along with '{NEEDS[tag]}', which it needs"
        tell(finding("table-dropped", message, member, tag))
    if tags:
        message = f"left out as asked: {listing([repr(tag) for tag in tags], 20)}"
        tell(finding("table-removed", message, member))
    return member.with_tables(dict.fromkeys(tags + orphans))
