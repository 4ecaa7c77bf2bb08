"""The value that flows through every stage: one font, as an immutable map of tags to tables."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names
from ttcbuild.sfnt.fields import Field, Head, Maxp
from ttcbuild.sfnt.storage import Table


class History(NamedTuple):
    """What the stages have done to a member, for the report."""

    source: "Member"
    # The requested characters that it lacks.
    missing: tuple[int, ...] = ()
    # What the stages have compared with their input, in words for the result line.
    verified: tuple[str, ...] = ()
    # The glyph map of each stage that has dropped or moved glyphs, in their order.
    renumberings: tuple[Mapping[int, int], ...] = ()


class Member(NamedTuple):
    """One font, whether it stands alone or is part of a collection."""

    sfnt_version: bytes
    tables: Mapping[str, Table]
    # The name of the file that it was read from, and its index in that file.
    file: str
    index_in_file: int = 0
    in_collection: bool = False
    # The checksums that its directory stated.
    checksums: Mapping[str, int] = {}
    # How many different `loca` tables index its `glyf`. Above one, the glyphs are pooled.
    pool_size: int = 1
    history: History | None = None

    @property
    def source(self) -> "Member":
        """The member as it was read."""
        return self.history.source if self.history else self

    def made_from(
        self,
        earlier: "Member",
        missing: tuple[int, ...] = (),
        verified: tuple[str, ...] = (),
        new_ids: Mapping[int, int] | None = None,
    ) -> Self:
        """A copy whose history continues that of `earlier`. Stages call this on their results.

        `new_ids` maps the glyph IDs of `earlier` to its own, if the stage has changed any.
        """
        before = earlier.history or History(earlier)
        steps = before.renumberings if new_ids is None else (*before.renumberings, new_ids)
        missing, verified = before.missing + missing, before.verified + verified
        return self._replace(history=History(before.source, missing, verified, steps))

    @property
    def origin(self) -> str:
        """Where it was read from, as in `fonts.ttc#2`."""
        return f"{self.file}#{self.index_in_file}" if self.in_collection else self.file

    @property
    def label(self) -> str:
        """How messages name it: its origin and its PostScript name."""
        return f"{self.origin} ({self.postscript_name})" if self.postscript_name else self.origin

    def name(self, name_id: int) -> str:
        """One of the names in `names.IDENTIFYING`, or "" if the font lacks it."""
        table = self.tables.get("name")
        return names.read_names(table).get(name_id, "") if table else ""

    @property
    def postscript_name(self) -> str:
        return self.name(names.POSTSCRIPT_NAME)

    @property
    def glyph_count(self) -> int:
        return self.field(Maxp.glyph_count) or 0

    @property
    def outline_tag(self) -> str | None:
        return next((tag for tag in ("glyf", "CFF ", "CFF2") if tag in self.tables), None)

    @property
    def outline_table(self) -> Table | None:
        return self.tables.get(self.outline_tag or "")

    @property
    def outlines(self) -> str:
        """The kind of its outlines, for display: "TrueType", "CFF", "CFF2" or "none"."""
        tag = self.outline_tag or "none"
        return "TrueType" if tag == "glyf" else tag.strip()

    def field(self, field: Field) -> int | None:
        """The value of a field, or None where its table is missing or too short."""
        table = self.tables.get(field.tag)
        return table.cached(Field.value_in, field, table, key=field, work=0) if table else None

    def with_fields(self, values: Mapping[Field, int]) -> Self:
        """A copy with these values. A field whose table is missing or too short is passed over."""
        tables = dict(self.tables)
        for field, value in values.items():
            if field.tag in tables:
                tables[field.tag] = field.set_in(tables[field.tag], value)
        return self._replace(tables=tables)

    def table(self, tag: str) -> Table:
        """The table with this tag. Raises DamageError if it is missing."""
        if tag not in self.tables:
            raise DamageError(self.label, "the table is missing", "table-missing", tag)
        return self.tables[tag]

    def with_tables(self, changes: Mapping[str, Table | None]) -> Self:
        """A copy with tables replaced, added or, where the value is None, left out."""
        tables = {tag: table for tag, table in {**self.tables, **changes}.items() if table}
        return self._replace(tables=tables)

    def without_file_fields(self) -> Self:
        """A copy without DSIG and with a zero checkSumAdjustment: both fit only its old file."""
        changes: dict[str, Table | None] = {"DSIG": None}
        if head := self.tables.get("head"):
            changes["head"] = head.cached(_without_adjustment, head)
        return self.with_tables(changes)


def _without_adjustment(head: Table) -> Table:
    return Head.checksum_adjustment.set_in(head, 0)
