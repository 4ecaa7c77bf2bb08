"""`extract`: each member as a standalone font."""

from ttcbuild.options.building import ExtractOptions
from ttcbuild.options.option import command
from ttcbuild.pipeline.run import run
from ttcbuild.reports.model import Report


@command(ExtractOptions)
def extract(options: ExtractOptions) -> Report:
    """Write each member to `directory`, named by its PostScript name. All are written, or none."""
    report = run(options.for_pipeline())
    return Report(report.ok, report.size, report.files, report.members, report.findings)
