"""The real `idp` command, in processes of its own."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from tests.support.browser import Browser
from tests.support.schools import as_toml, tenant
from tests.support.site import School

IDP = [sys.executable, "-m", "idp"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def at_once(jobs):
    """Release the jobs together, and return their results."""
    line = threading.Barrier(len(jobs))

    def run(job):
        line.wait()
        return job()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


@contextmanager
def running(command, ready, log, **options):
    """Runs in a process group of its own, which is ended afterwards."""
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **options)
    try:
        eventually(lambda: process.poll() is not None or ready(), 90)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Installation:
    def __init__(self, home, database_url):
        self.home, self.port, self.log = home, free_port(), home.parent / f"{home.name}.log"
        home.mkdir(exist_ok=True)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("IDP_")}
        self.env |= {"IDP_HOME": str(home), "IDP_BASE_URL": f"http://localhost:{self.port}"}
        self.env |= {"IDP_DATABASE_URL": database_url} if database_url else {}

    def browser(self):
        return Browser()

    def run(self, *arguments, **env):
        return subprocess.run([*IDP, *map(str, arguments)], env=self.env | env, capture_output=True, text=True)

    def apply(self, *tenants, flags=(), **env):
        (path := self.home.parent / f"{self.home.name}.toml").write_text(as_toml(*tenants), "utf-8")
        return self.run("apply", path, *flags, **env)

    def school(self, slug="norte", **keys):
        result = self.apply(tenant(slug, **keys))
        assert result.returncode == 0, result.stderr
        return School(self, slug, result.stdout.split()[-1])

    @contextmanager
    def serving(self, *flags, workers=1):
        eventually(lambda: not is_listening(self.port))  # A killed server's workers can outlast it by a moment.
        command = [*IDP, "serve", "--port", str(self.port), "--workers", str(workers), *map(str, flags)]
        with running(command, lambda: is_listening(self.port), self.log, env=self.env) as process:
            yield process
        assert "Traceback" not in self.log.read_text(), self.log.read_text()


def refusal(result):
    """The one line that a failed command printed."""
    assert result.returncode != 0, result.stdout
    (line,) = result.stderr.splitlines()
    return line
