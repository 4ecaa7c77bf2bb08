"""`extract`: each member as a standalone font."""

from ttcbuild.options.building import ExtractOptions
from ttcbuild.options.option import command
from ttcbuild.pipeline.run import run
from ttcbuild.pipeline.stages import stages_for
from ttcbuild.reports.model import Report


@command(ExtractOptions)
def extract(options: ExtractOptions) -> Report:
    """Write each member to `directory`, named by its PostScript name. All are written, or none."""
    full_options = options.for_pipeline()
    report = run(full_options, stages_for(full_options))
    return Report(report.ok, report.size, report.files, report.members, report.findings)
