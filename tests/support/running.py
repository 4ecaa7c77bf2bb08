"""Short forms of common calls."""

from io import BytesIO

import ttcbuild


def built(inputs, **options):
    file = BytesIO()
    ttcbuild.build(inputs, file, **options)
    return file.getvalue()


def codes(report, *severities):
    return {f.code for f in report.findings if not severities or f.severity in severities}


def only(report, code):
    (found,) = (found for found in report.findings if found.code == code)
    return found
