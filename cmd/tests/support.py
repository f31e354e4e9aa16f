"""The base class of the end-to-end tests, which run the built drecon as a user would.

Beside it are trees.py (write and compare trees), random_trees.py (seeded trees and edits),
pipe.py (a stand-in for ssh), sshd.py (a real one) and mounts.py. To run one test alone:

    DRECON=build/cmd/drecon PYTHONPATH=cmd/tests python3 cmd/sync/tests/ssh_test.py -k pull
"""
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import trees

HERE = Path(__file__).resolve().parent
TESTDATA = HERE.parents[1] / "testdata"
DRECON = os.path.abspath(os.environ["DRECON"])
IS_ROOT = os.geteuid() == 0
IS_PORTABLE = os.environ.get("PORTABLE") == "true"  # the build, not this system
NOBODY = 65534
PATIENCE_S = 120  # only a hang takes this long
SEED = "--seed=1"  # so that a test goes the same way each time; a later --seed wins

needs_root = unittest.skipUnless(IS_ROOT, "needs root")
main = unittest.main


def needs(program):
    return unittest.skipUnless(shutil.which(program), f"needs {program}")


def linux_only(feature):
    """Marks a test of something that the portable build does without."""
    return unittest.skipIf(IS_PORTABLE, f"the portable build lacks {feature}")


def actions(report):
    """The changes in a JSON report, as a set of texts such as "renamed old new"."""
    return {" ".join(change[key] for key in ("action", "from", "path") if key in change)
            for change in report["changes"]}


class Case(unittest.TestCase):
    """Each test has a scratch folder `work`, in which commands run, with a home and a cache of
    its own. `source` and `dest` are paths in it that do not exist yet. `env` may be changed."""

    def setUp(self):
        os.umask(0o022)
        self.work = Path(tempfile.mkdtemp(prefix="drecon-test-")).resolve()
        self.addCleanup(trees.remove, self.work)
        self.source, self.dest = self.work / "source", self.work / "dest"
        self.home, self.cache = self.work / "home", self.work / "cache"
        self.home.mkdir()
        self.program = DRECON
        self.user = {}
        self.env = {name: value for name, value in os.environ.items()
                    if not name.startswith(("DRECON", "GIT_", "RSYNC_", "SSH_", "XDG_"))}
        self.env.update(HOME=str(self.home), XDG_CACHE_HOME=str(self.cache),
                        GIT_CONFIG_NOSYSTEM="1",
                        PATH=os.path.dirname(DRECON) + os.pathsep + os.environ["PATH"])

    def start(self, *words, env=None, **options):
        """Starts any program, with pipes for its output. `env` adds to the environment, and
        None there removes a variable. The process does not outlive the test."""
        env = {name: str(value) for name, value in {**self.env, **(env or {})}.items()
               if value is not None}
        options = {"cwd": self.work, "stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE,
                   "stderr": subprocess.PIPE, **self.user, **options}
        words = [word if isinstance(word, bytes) else str(word) for word in words]
        process = subprocess.Popen(words, env=env, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, code=0, input=None):
        """Waits for the exit code `code`, or for any if that is None. The result has
        `returncode`, `stdout` and `stderr` as bytes, and `out` and `err` as text."""
        stdout, stderr = process.communicate(input, timeout=PATIENCE_S)
        done = subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)
        done.out, done.err = os.fsdecode(stdout or b""), os.fsdecode(stderr or b"")
        story = f"{process.args} said:\n{done.err[-4000:]}"
        self.assertNotRegex(done.err, r"ERROR: \w+Sanitizer|: runtime error: ", story)
        if code is not None:
            self.assertEqual(done.returncode, code, story)
        return done

    def command(self, *words, code=0, input=None, **options):
        """Runs any program: start(), then finish(). `input` is bytes."""
        if input is not None:
            options["stdin"] = subprocess.PIPE
        return self.finish(self.start(*words, **options), code, input)

    def drecon(self, *words, **options):
        return self.command(self.program, *words, **options)

    def drecon_json(self, *words, **options):
        return json.loads(self.drecon(words[0], "--json", *words[1:], **options).stdout)

    def push(self, *flags, **options):
        """Pushes `source` to `dest` on this machine, and returns the JSON report."""
        return self.drecon_json("push", SEED, *flags, self.source, self.dest, **options)

    def pull(self, *flags, **options):
        """The same as push(), with the two ends' roles exchanged."""
        return self.drecon_json("pull", SEED, *flags, self.source, self.dest, **options)

    def push_piped(self, *flags, link=(), **options):
        """The same as push(), through a pipe() with the settings `link`."""
        return self.drecon_json("push", SEED, "-e", self.pipe(*link), *flags, self.source,
                                f"host:{self.dest}", **options)

    def pipe(self, *settings):
        """A value for -e that runs the far end here, whatever the host. See pipe.py for the
        settings, such as "--cut-up=100". link_bytes() tells what it carried."""
        log = self.work / "pipe.log"
        return shlex.join([sys.executable, "-IS", str(HERE / "pipe.py"), f"--log={log}",
                           *settings])

    def link_bytes(self):
        """The bytes that went up and down the last pipe(), as a pair."""
        return tuple(map(int, (self.work / "pipe.log").read_text().split()))

    def script(self, name, body):
        """Writes a shell script in `work`, and returns its path."""
        path = self.work / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def drop_root(self):
        """From now on, commands run as a user who is not root, and who owns all that is in
        `work` so far. Call it again after making more files."""
        if not IS_ROOT:
            return
        if not self.user:  # the build folder may be closed to others
            (self.work / "bin").mkdir()
            self.program = shutil.copy(DRECON, self.work / "bin")
            self.env["PATH"] = f"{self.work}/bin{os.pathsep}{os.defpath}"
        self.user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        subprocess.run(["chown", "-hR", f"{NOBODY}:{NOBODY}", self.work], check=True)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline, "waited in vain")
            time.sleep(0.005)

    def assert_same_tree(self, expected=None, actual=None, **aspects):
        """Compares two trees or snapshots: by default `source` and `dest`. The aspects are those
        of trees.snapshot()."""
        pair = (self.source if expected is None else expected,
                self.dest if actual is None else actual)
        found = trees.differences(*(tree if isinstance(tree, dict)
                                    else trees.snapshot(tree, **aspects) for tree in pair))
        if found:
            self.fail("the trees differ:\n" + "\n".join(found[:20]))

    def assert_one_line(self, done, *parts):
        """Checks that a command's standard error is one line, which holds all of `parts`."""
        self.assertRegex(done.err, r"\Adrecon: [^\n]+\n\Z")
        for part in parts:
            self.assertIn(str(part), done.err)
