"""All the checks of a file that need no flag."""

from ttcbuild.checks.structure.container import check_container, limit_exceeded
from ttcbuild.checks.structure.members import check_members
from ttcbuild.checks.structure.platforms import check_platforms, check_woff2_size
from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.errors import LimitError
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.storage import Storage
from ttcbuild.sfnt.writer import plan_layout


def check_file(storage: Storage) -> FontFile:
    """Tell what is wrong, and return what can be read of the file.

    Every `verify` runs these checks, and so does every command on what it has written.
    """
    file = check_container(storage)
    try:
        tell_all(check_members(file.members))
        tell_all(check_platforms(file.members, storage.name, storage.size))
    except LimitError as error:
        tell(limit_exceeded(error, storage.name))
        return file._replace(members=[])
    if file.format == "woff2" and file.members:
        tell_all(check_woff2_size(storage.name, storage.size, plan_layout(file.members).size))
    return file
