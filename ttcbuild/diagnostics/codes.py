"""Every finding code, with its severity and, where there is one, what to do about it.

Codes are part of the interface: add to them, and never rename one. docs/findings.md explains
each.
"""

from typing import Literal

Severity = Literal["error", "warning", "note"]

_REBUILD = "ttcbuild build writes a clean copy"
_RENAME = "rename the font, or leave it out with --drop"

_ERRORS = {
    # The container
    "file-truncated": "",
    "header-version": "",
    "member-count": "",
    "sfnt-version": "",
    "table-count": "",
    "limit-exceeded": "",
    "woff-damaged": "",
    "dsig-fields": _REBUILD,
    "dsig-malformed": _REBUILD,
    "directory-order": _REBUILD,
    "tag-invalid": "",
    "tag-duplicate": "",
    "table-bounds": "",
    "table-overlap": "",
    "table-alignment": _REBUILD,
    "table-checksum": "",
    "table-missing": "",
    "table-unreadable": "",
    "loca-format": "",
    "loca-length": "",
    "loca-order": "",
    "loca-bounds": "",
    # --deep
    "head-magic": "",
    "head-field": "",
    "metrics-count": "",
    "metrics-length": "",
    "glyph-malformed": "",
    "composite-range": "",
    "composite-loop": "",
    "composite-depth": "",
    "cmap-range": "",
    "cff-glyph-count": "",
    "coverage-format": "",
    "coverage-order": "",
    "coverage-overlap": "",
    "coverage-start-index": "",
    "coverage-range": "",
    # --against
    "member-missing": "",
    "member-extra": "",
    "member-order": "",
    "member-name": "",
    "table-differs": "",
    "character-lost": "if the file is a subset, say so with --subset",
    "character-added": "",
    "glyph-lost": "",
    "outline-differs": "",
    "instructions-differ": "",
    "metrics-differ": "",
    "shaping-differs": "",
    # Building
    "coverage-required": "add a font that has them, or leave out --require-coverage",
    "over-budget": "ttcbuild inspect --explain shows where the bytes go",
    "output-missing": "run ttcbuild make",
    "composite-spread": "",
    "maxp-count": "",
}

_WARNINGS = {
    # The container
    "header-minor-version": "a rebuild writes version 1.0 or 2.0",
    "dsig-position": _REBUILD,
    "member-dsig": _REBUILD,
    "search-fields": _REBUILD,
    "table-padding": _REBUILD,
    "head-checksum": _REBUILD,
    "checksum-adjustment": "ttcbuild extract writes a clean copy",
    "table-expected": "",
    "sfnt-version-mismatch": "",
    "loca-excess": "",
    "loca-shared-alone": _REBUILD,
    "slot-too-long": "rebuild with --share glyphs or --share merged",
    # --deep
    "head-field-odd": "",
    "metrics-excess": "",
    "maxp-limit": "",
    "coverage-duplicate": "",
    # --against
    "sequences-lost": "",
    # Platforms
    "duplicate-postscript-name": _RENAME,
    "postscript-name-invalid": _RENAME,
    "name-missing": "add the names to the source font, and do not leave them out with --name-IDs",
    "windows-joined-names": "use --split windows",
    "windows-family-collision": "shorten the family names (name ID 1)",
    "macos-member-count": "use --split members=100",
    "file-size-limit": "use --split size=1GiB",
    "woff2-decoder-limit": "for the web, write one WOFF2 per member with ttcbuild extract",
    # Building
    "input-checksum": "the output has the right one; check that the input is not damaged",
    "signature-dropped": "sign the output again",
    "legacy-members-dropped": "",
    "woff-block-dropped": "",
    "table-forced": "",
    "notdef-replaced": "unlike a merge, --share glyphs keeps each member's own",
    "glyph-kept-damaged": "repair the source font",
    "not-merged": "--share glyphs needs no renumbering",
    "not-pooled": "--share tables changes no table",
    "cmap-changed": "",
    "table-dropped": "name it in --drop-tables to accept that",
    "result-differs": "",
    "glyph-emptied": "repair the source font",
    "glyph-names-lost": "--share glyphs keeps them",
    "hints-lost": "without --remove-overlaps they keep them",
    "overlaps-kept": "join them in a font editor",
    "document-unread": "save it as text, or in a format that ttcbuild reads",
    "stale-part": "delete it if it is left from an earlier run",
    "instructions-needed": "keep the hints: leave out --no-hinting, and do not drop cvt, fpgm or "
    "prep",
}

_NOTES = {
    "windows-cff-collection": "offer standalone fonts to users of older versions",
    "pdf-shared-cff-name": "install standalone fonts where that name matters",
    "dsig-dropped": "",
    "output-not-input": "",
    "pool-shed": "",
    "cff-naming-shared": "",
    "sharing-skipped": "",
    "woff2-normalized": "",
    "characters-missing": "",
    "characters-added": "",
    "features-dropped": "keep some with --layout-features+=TAG, or all with --layout-features='*'",
    "glyph-names-dropped": "keep them with --glyph-names",
    "names-dropped": "",
    "table-removed": "",
    "table-passed-through": "",
    "legacy-cmap-dropped": "",
    "not-compared": "",
    "tag-unknown": "",
    "shaping-unbounded": "",
    "glyph-names-changed": "",
    "control-values-added": "",
    "pool-gaps": "--share merged leaves none",
    "scripts-dropped": "",
    "sharing-possible": "",
    "mode-chosen": "",
    "instanced": "",
    "renamed": "",
    "name-not-reached": "",
    "reserved-font-name": "give it another name with --rename",
    "cff-name-differs": "--own-cff-name gives it its own",
    "cff-name-changed": "",
    "text-file-empty": "",
    "text-files-skipped": "",
    "text-is-path": "to read the file, use --text-file",
    "output-replaced": "",
    "names-alike": "rename one with --rename, or leave it out with --drop",
    "windows-cmap-missing": "",
    "cids-differ": "ttcbuild subset --unicodes='*' numbers them anew, unless their ordering is a "
    "registered one",
    "cids-changed": "--retain-gids keeps them in a subset",
    "instancer-fallback": "",
    "static-cff2": "--downgrade-cff2 gives it a 'CFF ' table",
    "overlaps-removed": "",
    "outlines-kept": "pin every axis, with --instances or --variations",
    "names-outdated": "--update-name-table names it after its new default",
    "glyphs-unused": "",
    "characters-uncovered": "",
    "placeholders-found": "",
    "woff2-collection": "for the web, extract or subset with -d DIR --flavor woff2",
    "forms-left-out": "",
    "stale-output": "make --prune removes such files",
    "stale-output-kept": "delete it yourself if it is not needed",
    "italic-first": "give the upright first among the inputs",
    "named-after-default": "--file-name '{family}[{axes}]' names it after its axes",
    "name-numbered": "--file-name can tell them apart",
    "smaller-possible": "",
    "cff-overlaps": "--remove-overlaps joins them",
    "subroutinized": "",
    "palette-compacted": "",
    "exact-text": "",
    "languages-dropped": "",
    "left-to-earlier-fonts": "",
    "closure-needed": "use --exact-text in place of --no-layout-closure",
}

_BY_SEVERITY: dict[Severity, dict[str, str]] = {
    "error": _ERRORS,
    "warning": _WARNINGS,
    "note": _NOTES,
}
# For each code, its severity and its remedy, which is empty where there is none.
CODES = {
    code: (severity, remedy)
    for severity, remedies in _BY_SEVERITY.items()
    for code, remedy in remedies.items()
}
