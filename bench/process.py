"""Runs programs, and measures them from outside."""
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Cost:
    seconds: float  # of CPU, user and system
    memory_mib: float  # the peak of its largest process
    wall_seconds: float


def output_of(*words: object, env: dict[str, str] | None = None, cwd: Path | None = None) -> str:
    """Ends the benchmark if the program fails."""
    done = subprocess.run([str(word) for word in words], env={**os.environ, **(env or {})}, cwd=cwd,
                          stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.args!r} exited {done.returncode}:\n{(done.stdout + done.stderr)[-2000:]}")
    return done.stdout


def timed_output_of(*words: object, env: dict[str, str] | None = None) -> tuple[str, float]:
    """With its CPU seconds, which are finer than those of run()."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = output_of(*words, env=env)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return output, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def remembering_in(folder: Path) -> dict[str, str]:
    """The variables that make drecon and Unison keep their caches and records there."""
    return {"XDG_CACHE_HOME": str(folder), "XDG_STATE_HOME": str(folder / "state"),
            "UNISON": str(folder)}


def run(*words: object, cache: Path | None = None) -> Cost:
    """drecon and Unison keep what they remember in `cache`, which by default is an empty one.
    GNU time stands in between, because a child of Python starts with Python's peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        env = remembering_in(cache or Path(folder))
        started = time.monotonic()
        output_of("time", "-f", "%U %S %M", "-o", f"{folder}/cost", *words, env=env)
        wall_seconds = time.monotonic() - started
        user, system, memory_kib = map(float, Path(folder, "cost").read_text().split())
    return Cost(user + system, memory_kib / 1024, wall_seconds)
