"""Runs the `lacuna` command for the other tools."""

import json
import subprocess
import sys
from typing import Any

CHECK_FAILED, BAD_INPUT = 1, 2


def set_options(settings: str) -> list[str]:
    """`--set` options from "key=value key=value"."""
    return [word for setting in settings.split() for word in ("--set", setting)]


def run_json(command: list[str], *, may_fail: bool = False, may_refuse: bool = False) -> Any:
    """The report of a command. With `may_fail`, also that of a failed check, such as a weak bench
    or a design that does not fit. With `may_refuse`, None if the command refuses its input."""
    finished = subprocess.run([*command, "--json"], stdout=subprocess.PIPE, check=False)
    if may_refuse and finished.returncode == BAD_INPUT:
        return None
    if finished.returncode not in (0, CHECK_FAILED if may_fail else 0) or not finished.stdout:
        sys.exit(f"failed: {' '.join(command)}")
    return json.loads(finished.stdout)
