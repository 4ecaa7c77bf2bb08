"""The options of the stages that `build`, `subset` and `extract` share, and `verify` expects."""

from ttcbuild.errors import UsageError
from ttcbuild.options.lists import List, tag_list
from ttcbuild.options.option import Options


class EditOptions(Options):
    heading = "changes to the members", "Lists take =, += and -=."

    drop_tables: List = tag_list("tables to leave out (default: none)")

    def check(self) -> None:
        super().check()
        if (True, None) in self.drop_tables:
            raise UsageError("--drop-tables=* would leave no font")
