"""Starting a job's process."""

import subprocess
import sys


def launch(job_id: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "idp", "job", job_id]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL)  # noqa: S603
