"""`--name-IDs`, `--name-languages` and `--glyph-names`."""

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import post
from ttcbuild.tables.name.records import read_records, with_records
from ttcbuild.tables.name.references import referenced_names


def with_chosen_names(member: Member, options: SubsetOptions) -> Member:
    """The member with only the name records that the options keep.

    A name that another table refers to stays, in one language at least.
    """
    if "name" not in member.tables or not (options.name_ids or options.name_languages):
        return member
    names, needed = read_records(member), referenced_names(member)
    wanted = [
        r
        for r in names.records
        if r.name_id in needed or is_listed(options.name_ids, r.name_id, by_default=True)
    ]
    kept = [r for r in wanted if is_listed(options.name_languages, r.language, by_default=True)]
    unnamed = needed - {record.name_id for record in kept}
    kept += [record for record in wanted if record.name_id in unnamed]
    if not (lost := len(names.records) - len(kept)):
        return member
    message = f"{count_of(lost, 'name record')} left out as asked"
    tell(finding("names-dropped", message, member, "name"))
    return with_records(member, names._replace(records=kept))


def without_glyph_names(member: Member) -> Member:
    if not post.has_names(member):
        return member
    tell(finding("glyph-names-dropped", "the glyph names are left out", member, "post"))
    return member.with_tables(
        {"post": member.tables["post"].cached(_nameless_post, member, work=0)}
    )


def _nameless_post(member: Member) -> Table:
    return Table.of(post.compile_names(member, None))
