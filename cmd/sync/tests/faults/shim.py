"""Drives shim.c, which meson builds and names in FAULT_SHIM."""
import os
import select
import shlex
from collections import Counter
from pathlib import Path

import support


def is_stopped(pid):
    """One SIGCONT answers the strikes of several threads, so the process may have ended."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "T"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Fault:
    """One fault for one end, such as Fault(case, "fsync", at=2, errno=errno.EIO)."""

    def __init__(self, case, call="none", **settings):
        self.case, self.log = case, case.work / "fault.log"
        self.log.unlink(missing_ok=True)
        self.env = {f"FAULT_{name.upper()}": int(value) for name, value in settings.items()}
        self.env.update(FAULT_CALL=call, FAULT_LOG=self.log, LD_PRELOAD=os.environ["FAULT_SHIM"],
                        ASAN_OPTIONS="verify_asan_link_order=0")

    def start(self, words, end):
        """Starts a push or a pull, with the fault at its "near" or its "far" end."""
        if end == "far":
            settings = [f"{name}={value}" for name, value in self.env.items()]
            words = [*words, "--remote-drecon", shlex.join(["env", *settings, self.case.program])]
        self.watch, held = os.pipe()
        self.process = self.case.start(*words, env=self.env if end == "near" else None,
                                       pass_fds=[held])
        os.close(held)
        return self

    def finish(self, code=None):
        """Waits for both ends: each holds the watched pipe open, and one may outlive the other."""
        done = self.case.finish(self.process, code)
        ended, _, _ = select.select([self.watch], [], [], support.PATIENCE_S)
        os.close(self.watch)
        self.case.assertTrue(ended, "the far end lives on")
        return done

    def wait_for_stop(self, nth=1):
        """For a fault of SIGSTOP: the id of the stopped process, or None if the run has ended."""
        def stopped():
            pids = self.strikes()[nth - 1:]
            return pids and is_stopped(pids[0])
        self.case.wait_until(lambda: self.process.poll() is not None or stopped())
        return self.strikes()[nth - 1] if self.process.poll() is None else None

    def lines(self):
        """The whole lines: a reader can see part of one that is being written."""
        return self.log.read_text().split("\n")[:-1] if self.log.exists() else []

    def calls(self):
        """How often each function was called unharmed."""
        return Counter(line for line in self.lines() if not line.startswith("!"))

    def strikes(self):
        """The process id at each time that the fault has struck."""
        return [int(line[2:]) for line in self.lines() if line.startswith("! ")]
