# Written by scripts/make_stub from ttcbuild/options/. Do not edit.

from collections.abc import Iterable
from collections.abc import Mapping
from ttcbuild.commands.open import Collection as Collection
from ttcbuild.commands.open import Font as Font
from ttcbuild.commands.open import open as open
from ttcbuild.diagnostics.context import Progress
from ttcbuild.diagnostics.findings import Finding as Finding
from ttcbuild.errors import Error as Error
from ttcbuild.errors import InputError as InputError
from ttcbuild.errors import OutputError as OutputError
from ttcbuild.errors import UsageError as UsageError
from ttcbuild.errors import VerificationError as VerificationError
from ttcbuild.files.drafts import Output
from ttcbuild.files.inputs import Inputs
from ttcbuild.files.inputs import Path
from ttcbuild.files.inputs import Patterns
from ttcbuild.options.building import Check
from ttcbuild.options.building import Flavor
from ttcbuild.options.building import Share
from ttcbuild.options.common import Renames
from ttcbuild.options.lists import Items
from ttcbuild.options.subsetting import Numbers
from ttcbuild.options.subsetting import OwnSelections
from ttcbuild.options.subsetting import Paths
from ttcbuild.options.values import Variations
from ttcbuild.reports.inspection import Explanation as Explanation
from ttcbuild.reports.inspection import InspectReport as InspectReport
from ttcbuild.reports.inspection import SizeOption as SizeOption
from ttcbuild.reports.inspection import TableCopy as TableCopy
from ttcbuild.reports.inspection import TableReport as TableReport
from ttcbuild.reports.making import MakeReport as MakeReport
from ttcbuild.reports.making import OutputReport as OutputReport
from ttcbuild.reports.model import AxisReport as AxisReport
from ttcbuild.reports.model import BuildReport as BuildReport
from ttcbuild.reports.model import FileReport as FileReport
from ttcbuild.reports.model import InstanceReport as InstanceReport
from ttcbuild.reports.model import MemberReport as MemberReport
from ttcbuild.reports.model import Report as Report
from ttcbuild.reports.model import UncoveredScript as UncoveredScript

__version__: str
__all__ = [
    'AxisReport',
    'BuildReport',
    'Collection',
    'Error',
    'Explanation',
    'FileReport',
    'Finding',
    'Font',
    'InputError',
    'InspectReport',
    'InstanceReport',
    'MakeReport',
    'MemberReport',
    'OutputError',
    'OutputReport',
    'Report',
    'SizeOption',
    'TableCopy',
    'TableReport',
    'UncoveredScript',
    'UsageError',
    'VerificationError',
    '__version__',
    'build',
    'extract',
    'inspect',
    'make',
    'open',
    'subset',
    'verify',
]

def build(
    inputs: Inputs,
    output: Output,
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    keep: Patterns = ...,
    drop: Patterns = ...,
    ignore: Patterns = ...,
    strict: bool = False,
    brotli_quality: int = 11,
    instances: Patterns = ...,
    variations: Variations = ...,
    update_name_table: bool = False,
    downgrade_cff2: bool = False,
    remove_overlaps: bool = False,
    subroutinize: bool = False,
    drop_tables: Items = ...,
    rename: Renames = ...,
    own_cff_name: bool = False,
    flavor: Flavor = ...,
    file_name: str | None = ...,
    check: Check = 'full',
    share: Share = 'tables',
    header: int | None = ...,
    dsig: Path | bytes | None = ...,
    force_table: Mapping[str, int] | Patterns = ...,
    max_size: int | str | None = ...,
    split: str | None = ...,
    dry_run: bool = False,
) -> BuildReport:
    """Pack fonts into a collection, and verify it before it takes the output's name.

    The keywords are the command's long flags, and `progress`.

    Arguments:
        inputs (INPUT):
            a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member
        output (OUT):
            .ttc, .otc or .woff2; with one member also .ttf, .otf or .woff; - for stdout
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        keep (PATTERN):
            keep only members whose PostScript name matches
        drop (PATTERN):
            leave out members whose PostScript name matches
        ignore (CODE):
            silence the findings with this code
        strict:
            fail on warnings too
        brotli_quality (N):
            of WOFF2, from 0 to 11 (the default); 9 is far faster
        instances (PATTERN):
            replace a variable font by its instances with this style name, or '*'
        variations (AXIS=VALUE):
            pin or narrow axes: wght=400, wght=300:700, wght=300:400:700, wdth=drop
        update_name_table:
            name a font that still varies after its new default
        downgrade_cff2:
            give static CFF2 fonts a 'CFF ' table instead
        remove_overlaps:
            join the overlapping contours of static fonts
        subroutinize:
            store what the glyphs of a 'CFF ' table repeat only once
        drop_tables (LIST):
            tables to leave out (default: none)
            items marked + or - edit the default, and others replace it
        rename (OLD=NEW):
            replace OLD in the names of a font
        own_cff_name:
            put each member's own name in its 'CFF ' table
        flavor (FLAVOR):
            sfnt, woff or woff2: the format of lone fonts, in a folder or on stdout
        file_name (TEMPLATE):
            name the files of -d or --split by {postscript}, {family}, {style} and {axes}
        check (CHECK):
            full (the default), or structure, which skips the comparison with the sources
        share (MODE):
            tables (the default), glyphs (IDs kept), merged (renumbered) or smallest
        header (1|2):
            the header's version (default: 1, or 2 with --dsig)
        dsig (empty|FILE):
            attach the empty DSIG, or the DSIG table in FILE
        force_table (TAG=N):
            give all members this table of member N
        max_size (SIZE):
            fail if a file is larger than this, such as 12MB or 1GiB
        split (RULE):
            write a file for each weight or family, or numbered ones: windows, members=N, size=SIZE
        dry_run:
            plan and report, but write nothing
    """

def extract(
    inputs: Inputs,
    directory: Path = '.',
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    keep: Patterns = ...,
    drop: Patterns = ...,
    ignore: Patterns = ...,
    brotli_quality: int = 11,
    instances: Patterns = ...,
    variations: Variations = ...,
    update_name_table: bool = False,
    downgrade_cff2: bool = False,
    remove_overlaps: bool = False,
    subroutinize: bool = False,
    drop_tables: Items = ...,
    rename: Renames = ...,
    own_cff_name: bool = False,
    flavor: Flavor = ...,
    file_name: str | None = ...,
    check: Check = 'full',
) -> Report:
    """Write each member to `directory`, named by its PostScript name. All are written, or none.

    Arguments:
        inputs (INPUT):
            a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member
        directory (DIR):
            where to write (default: here)
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        keep (PATTERN):
            keep only members whose PostScript name matches
        drop (PATTERN):
            leave out members whose PostScript name matches
        ignore (CODE):
            silence the findings with this code
        brotli_quality (N):
            of WOFF2, from 0 to 11 (the default); 9 is far faster
        instances (PATTERN):
            replace a variable font by its instances with this style name, or '*'
        variations (AXIS=VALUE):
            pin or narrow axes: wght=400, wght=300:700, wght=300:400:700, wdth=drop
        update_name_table:
            name a font that still varies after its new default
        downgrade_cff2:
            give static CFF2 fonts a 'CFF ' table instead
        remove_overlaps:
            join the overlapping contours of static fonts
        subroutinize:
            store what the glyphs of a 'CFF ' table repeat only once
        drop_tables (LIST):
            tables to leave out (default: none)
            items marked + or - edit the default, and others replace it
        rename (OLD=NEW):
            replace OLD in the names of a font
        own_cff_name:
            put each member's own name in its 'CFF ' table
        flavor (FLAVOR):
            sfnt, woff or woff2: the format of lone fonts, in a folder or on stdout
        file_name (TEMPLATE):
            name the files of -d or --split by {postscript}, {family}, {style} and {axes}
        check (CHECK):
            full (the default), or structure, which skips the comparison with the sources
    """

def inspect(
    inputs: Inputs,
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    keep: Patterns = ...,
    drop: Patterns = ...,
    explain: bool = False,
    html: Output | None = ...,
) -> InspectReport:
    """Describe one file as it is stored, or any other inputs as `build` would store them.

    Arguments:
        inputs (INPUT):
            a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        keep (PATTERN):
            keep only members whose PostScript name matches
        drop (PATTERN):
            leave out members whose PostScript name matches
        explain:
            say why large tables are not shared, and what each mode would reach
        html (FILE):
            write a self-contained page as well
    """

def make(
    recipe: Path | None = ...,
    outputs: Path | Iterable[Path] = ...,
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    force: bool = False,
    dry_run: bool = False,
    prune: bool = False,
    verify: bool = False,
) -> MakeReport:
    """Build the recipe's outputs, by default from ttcbuild.toml or pyproject.toml.

    `outputs` limits the work to these files or folders, and what they are made from.
    When an output fails, the independent ones are still built; then its error is raised.
    With `verify`, an output that is missing or fails its check raises VerificationError.

    Arguments:
        recipe (RECIPE):
            default: ttcbuild.toml, or else [tool.ttcbuild] in pyproject.toml
        outputs (OUTPUT):
            build only these files or folders, and the outputs that they are made from
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        force:
            build what is up to date too
        dry_run:
            say what is outdated, but build nothing
        prune:
            remove the files that this recipe wrote and no longer does
        verify:
            build nothing, but check each output against its entry
    """

def subset(
    inputs: Inputs,
    output: Output | None = ...,
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    keep: Patterns = ...,
    drop: Patterns = ...,
    ignore: Patterns = ...,
    strict: bool = False,
    brotli_quality: int = 11,
    instances: Patterns = ...,
    variations: Variations = ...,
    update_name_table: bool = False,
    downgrade_cff2: bool = False,
    remove_overlaps: bool = False,
    subroutinize: bool = False,
    drop_tables: Items = ...,
    rename: Renames = ...,
    own_cff_name: bool = False,
    flavor: Flavor = ...,
    file_name: str | None = ...,
    check: Check = 'full',
    share: Share = 'tables',
    header: int | None = ...,
    dsig: Path | bytes | None = ...,
    force_table: Mapping[str, int] | Patterns = ...,
    max_size: int | str | None = ...,
    split: str | None = ...,
    dry_run: bool = False,
    directory: Path | None = ...,
    text: Patterns = ...,
    text_file: Paths = ...,
    unicodes: Numbers = ...,
    unicodes_file: Paths = ...,
    exclude_unicodes: Numbers = ...,
    gids: Numbers = ...,
    gids_file: Paths = ...,
    glyphs: Patterns = ...,
    glyphs_file: Paths = ...,
    members: OwnSelections = ...,
    encoding: str | None = ...,
    layout_features: Items = ...,
    layout_scripts: Items = ...,
    layout_languages: str | Iterable[str] = ...,
    exact_text: bool = False,
    fallback: bool = False,
    autohinter_letters: bool = False,
    name_ids: Items = ...,
    name_languages: Items = ...,
    hinting: bool = True,
    retain_gids: bool = False,
    desubroutinize: bool = False,
    glyph_names: bool = False,
    layout_closure: bool = True,
    notdef_outline: bool = True,
    passthrough_tables: bool = False,
    ignore_missing_unicodes: bool = True,
    require_coverage: bool = False,
    font_number: int | None = ...,
) -> BuildReport:
    """Cut fonts to a selection and pack them, keeping the outlines that members share shared.

    The keywords are the command's long flags, and those of `build`. `members` maps an index or a
    PostScript name pattern to that member's own selection.

    Arguments:
        inputs (INPUT):
            a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member
        output (OUT):
            .ttc, .otc or .woff2; with one member also .ttf, .otf or .woff; - for stdout
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        keep (PATTERN):
            keep only members whose PostScript name matches
        drop (PATTERN):
            leave out members whose PostScript name matches
        ignore (CODE):
            silence the findings with this code
        strict:
            fail on warnings too
        brotli_quality (N):
            of WOFF2, from 0 to 11 (the default); 9 is far faster
        instances (PATTERN):
            replace a variable font by its instances with this style name, or '*'
        variations (AXIS=VALUE):
            pin or narrow axes: wght=400, wght=300:700, wght=300:400:700, wdth=drop
        update_name_table:
            name a font that still varies after its new default
        downgrade_cff2:
            give static CFF2 fonts a 'CFF ' table instead
        remove_overlaps:
            join the overlapping contours of static fonts
        subroutinize:
            store what the glyphs of a 'CFF ' table repeat only once
        drop_tables (LIST):
            tables to leave out (default: none)
            items marked + or - edit the default, and others replace it
        rename (OLD=NEW):
            replace OLD in the names of a font
        own_cff_name:
            put each member's own name in its 'CFF ' table
        flavor (FLAVOR):
            sfnt, woff or woff2: the format of lone fonts, in a folder or on stdout
        file_name (TEMPLATE):
            name the files of -d or --split by {postscript}, {family}, {style} and {axes}
        check (CHECK):
            full (the default), or structure, which skips the comparison with the sources
        share (MODE):
            tables (the default), glyphs (IDs kept), merged (renumbered) or smallest
        header (1|2):
            the header's version (default: 1, or 2 with --dsig)
        dsig (empty|FILE):
            attach the empty DSIG, or the DSIG table in FILE
        force_table (TAG=N):
            give all members this table of member N
        max_size (SIZE):
            fail if a file is larger than this, such as 12MB or 1GiB
        split (RULE):
            write a file for each weight or family, or numbered ones: windows, members=N, size=SIZE
        dry_run:
            plan and report, but write nothing
        directory (DIR):
            in place of -o: write each member to a file of its own in DIR
        text (TEXT):
            keep these characters
        text_file (FILE):
            keep the characters and escapes of this file, folder or pattern, or - for stdin
        unicodes (LIST):
            keep these hex code points, such as 20-7E,U+4??, or *
        unicodes_file (FILE):
            the same, from a file
        exclude_unicodes (LIST):
            remove these code points from everything else
        gids (LIST):
            keep these glyph IDs, such as 1,5-9, or *
        gids_file (FILE):
            the same, from a file
        glyphs (LIST):
            keep these glyph names, or *
        glyphs_file (FILE):
            the same, from a file
        members:
            own selections, by index or name pattern: {'*-Bold': {'text': 'abc'}}
        encoding (NAME):
            of the text and list files that are not UTF-8 and have no BOM
        layout_features (LIST):
            features to keep (default: those shaping needs)
            items marked + or - edit the default, and others replace it
        layout_scripts (LIST):
            scripts to keep, as in latn,arab.URD (default: *)
            items marked + or - edit the default, and others replace it
        layout_languages (LIST):
            languages to keep, as in zh-TW or ZHT, or dflt for none (default: *)
        exact_text:
            keep only the glyphs that setting the text needs (default: no)
        fallback:
            keep in a family only what earlier ones lack (default: no)
        autohinter_letters:
            keep the letters that FreeType's autohinter measures (default: no)
        name_ids (LIST):
            name IDs to keep (default: *)
            items marked + or - edit the default, and others replace it
        name_languages (LIST):
            name languages to keep (default: *)
            items marked + or - edit the default, and others replace it
        hinting:
            keep instructions and hints (default: yes)
        retain_gids:
            keep glyph IDs, emptying unused glyphs (default: no)
        desubroutinize:
            flatten CFF subroutines (default: no)
        glyph_names:
            keep the glyph names in 'post' (default: no)
        layout_closure:
            keep the glyphs that GSUB leads to (default: yes)
        notdef_outline:
            keep the outline of .notdef (default: yes)
        passthrough_tables:
            copy unknown tables (default: no)
        ignore_missing_unicodes:
            allow missing characters (default: yes)
        require_coverage:
            fail if a requested character is in no member
        font_number (N):
            take only member N
    """

def verify(
    files: Inputs,
    *,
    progress: Progress | None = ...,
    jobs: int = 1,
    keep: Patterns = ...,
    drop: Patterns = ...,
    ignore: Patterns = ...,
    strict: bool = False,
    instances: Patterns = ...,
    variations: Variations = ...,
    update_name_table: bool = False,
    downgrade_cff2: bool = False,
    remove_overlaps: bool = False,
    subroutinize: bool = False,
    drop_tables: Items = ...,
    rename: Renames = ...,
    own_cff_name: bool = False,
    deep: bool = False,
    against: Inputs | None = ...,
    subset: bool = False,
) -> Report:
    """Check fonts and collections. Damage gives findings; only a file that is no font raises.

    `keep`, `drop` and the keywords that change members apply to the sources in `against`, as they
    did for the build.

    Arguments:
        files (FILE):
            a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member
        progress:
            a function that is called as progress(stage, done, total)
        jobs (N):
            work in up to N processes (default: one for each core, but 1 in Python)
        keep (PATTERN):
            keep only members whose PostScript name matches
        drop (PATTERN):
            leave out members whose PostScript name matches
        ignore (CODE):
            silence the findings with this code
        strict:
            fail on warnings too
        instances (PATTERN):
            replace a variable font by its instances with this style name, or '*'
        variations (AXIS=VALUE):
            pin or narrow axes: wght=400, wght=300:700, wght=300:400:700, wdth=drop
        update_name_table:
            name a font that still varies after its new default
        downgrade_cff2:
            give static CFF2 fonts a 'CFF ' table instead
        remove_overlaps:
            join the overlapping contours of static fonts
        subroutinize:
            store what the glyphs of a 'CFF ' table repeat only once
        drop_tables (LIST):
            tables to leave out (default: none)
            items marked + or - edit the default, and others replace it
        rename (OLD=NEW):
            replace OLD in the names of a font
        own_cff_name:
            put each member's own name in its 'CFF ' table
        deep:
            look inside the tables too
        against (INPUT):
            compare each member with its source; --keep and --drop filter these
        subset:
            compare the kept characters only
    """
