"""Reports as one JSON document."""

import json
from typing import Any

from ttcbuild.diagnostics.findings import code_point_ranges
from ttcbuild.diagnostics.frozen import Frozen
from ttcbuild.reports.model import Report

# Raised only when a key changes its meaning or goes away.
SCHEMA = 1


def document(command: str | None, report: Report | None, error: str | None = None) -> str:
    fields = _plain(report) if report else {"members": [], "findings": []}
    ok = report is not None and report.ok and error is None
    # ASCII, so that it survives any encoding of the pipe.
    return json.dumps(
        {"schema": SCHEMA, "command": command, **fields, "ok": ok, "error": error}, indent=2
    )


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, Frozen):
        return value
    fields = {name: _plain(field) for name, field in vars(value).items()}
    if "missing" in fields:
        fields["missing"] = code_point_ranges(fields["missing"])
    return fields
