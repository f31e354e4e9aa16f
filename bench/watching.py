"""Runs a tool that watches a tree over the slow link, and measures it from outside meanwhile."""
import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import syncing
from process import remembering_in

LOOK_S, PATIENCE_S = 0.001, 120

# Places in /proc/PID/stat, counted from the field after the name. The times are user and system
# time, of the process and of the children that it has waited for.
PARENT, TIMES, RESIDENT_PAGES = 1, slice(11, 15), 21


class Usage(NamedTuple):
    cpu_seconds: float
    resident_bytes: int


def statuses_of_family(ancestor: int) -> list[list[str]]:
    """The fields of /proc/PID/stat for a process and its descendants, other than the link."""
    statuses, relays = {}, set()
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):  # the process has ended
            if bytes(syncing.RELAY) in (folder / "cmdline").read_bytes():
                relays.add(int(folder.name))
            status = (folder / "stat").read_text(errors="replace")
            statuses[int(folder.name)] = status.rpartition(")")[2].split()
    family = [ancestor]
    for member in family:
        family += [pid for pid, status in statuses.items() if int(status[PARENT]) == member]
    return [statuses[pid] for pid in family if pid not in relays]


class Watch:
    def __init__(self, tool: syncing.Tool, first: Path, second: Path, work: Path) -> None:
        self.tally = work / "tally"
        self.tally.write_text("")
        shell = syncing.slow_shell(work, syncing.SLOW_LINK, Path(os.devnull), self.tally)
        self.process = subprocess.Popen(
            [str(word) for word in tool(first, second, shell)], start_new_session=True,
            env={**os.environ, **remembering_in(work / "cache")}, errors="replace",
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def stop(self) -> str:
        """Returns the tool's output, once the last of its processes has closed that."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGTERM)
        return str(self.process.communicate(timeout=PATIENCE_S)[0])

    def require_running(self) -> None:
        if self.process.poll() is not None:
            sys.exit(f"{self.process.args!r} exited {self.process.returncode}")

    def wait_for(self, file: Path, contents: bytes) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            with contextlib.suppress(FileNotFoundError):
                if file.read_bytes() == contents:
                    return
            self.require_running()
            time.sleep(LOOK_S)
        sys.exit(f"{self.process.args!r} did not update {file} in {PATIENCE_S} s")

    def carried_bytes(self) -> int:
        return sum(map(int, self.tally.read_text().split()))

    def usage(self) -> Usage:
        self.require_running()
        family = statuses_of_family(self.process.pid)
        ticks = sum(int(field) for status in family for field in status[TIMES])
        pages = sum(int(status[RESIDENT_PAGES]) for status in family)
        return Usage(ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE"))


@contextlib.contextmanager
def started(tool: syncing.Tool, first: Path, second: Path, work: Path) -> Iterator[Watch]:
    """Shows the tool's output only if the measurement fails."""
    watch = Watch(tool, first, second, work)
    try:
        yield watch
    except BaseException:
        print(watch.stop()[-2000:], file=sys.stderr)
        raise
    watch.stop()
