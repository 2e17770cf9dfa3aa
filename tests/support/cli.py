"""Run a command in this process, as the shell would."""

import contextlib
import io
import json
from typing import NamedTuple
from unittest import mock

from monitor.cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run_cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = mock.patch("sys.argv", ["bearing-monitor", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            return Result(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")
