"""Reports as one JSON document."""

import dataclasses
import json
from typing import Any

from ttcbuild.diagnostics.findings import code_point_ranges
from ttcbuild.reports.model import Report

# This number goes up only when a key changes its meaning or goes away.
SCHEMA = 1


def document(command: str | None, report: Report | None, error: str | None = None) -> str:
    """The JSON text for a run. `report` is None if the run failed before it had one."""
    fields = _plain(report) if report else {"members": [], "findings": []}
    ok = report is not None and report.ok and error is None
    # ASCII, so that it survives any encoding of the pipe.
    whole = {"schema": SCHEMA, "command": command, **fields, "ok": ok, "error": error}
    return json.dumps(whole, indent=2, default=_plain)


def _plain(item: Any) -> dict[str, Any]:
    """The fields of a data class as a dict, with lists of code points folded into ranges."""
    values = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    for name in values.keys() & {"missing", "characters"}:
        values[name] = code_point_ranges(values[name])
    return values
