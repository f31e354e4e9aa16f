"""An update with every kind of change in it, for tests to interrupt."""
import os
import random
import shutil
import tempfile
from pathlib import Path

import random_trees
import support
import trees
from trees import FOLDER, Symlink

MEMORY = "/dev/shm"
ROLES = [("push", "near"), ("push", "far"), ("pull", "near"), ("pull", "far")]


def old_and_new():
    rng = random.Random(1)
    text = [random_trees.text(rng, size) for size in (30_000, 9_000, 5_000, 4_000, 3_000, 800)]
    noise = rng.randbytes(20_000)
    old = {"same": text[5], "edited": text[0], "emptied": "full", "deleted/file": "gone",
           "before/a": text[2], "before/b/c": "c", "old name": text[1], "x": text[3], "y": text[4],
           "to folder": "file", "to file": FOLDER, "to link": "data", "link": Symlink("x")}
    new = {"same": text[5], "edited": random_trees.edited(rng, text[0], 5), "emptied": "",
           "after/a": text[2], "after/b/c": "c", "new name": random_trees.edited(rng, text[1]),
           "x": text[4], "y": text[3], "to folder/copy": text[5], "to file": "now a file",
           "to link": Symlink("y"), "link": Symlink("y"), "new/deep/noise": noise}
    return old, new


def contents(tree):
    return trees.snapshot(tree, modes=False, times=False)


class Scenario(support.Case):
    """`source` holds the new tree, and reset() puts the old one in `dest`."""

    def setUp(self):
        super().setUp()
        old, new = old_and_new()
        self.old_tree = trees.write(self.work / "old", old)
        trees.write(self.source, new)
        (self.source / "same").chmod(0o600)
        self.old, self.new = contents(self.old_tree), contents(self.source)
        self.wanted = trees.snapshot(self.source)
        # Flushing to a real disk would take half of the time of these many runs.
        memory = tempfile.TemporaryDirectory(dir=MEMORY if os.access(MEMORY, os.W_OK) else None)
        self.addCleanup(memory.cleanup)
        self.dest = Path(memory.name) / "parent/dest"
        self.shell = self.script("shell", 'shift; eval "exec $*"')
        self.reset()

    def reset(self):
        for folder in filter(Path.exists, (self.dest.parent, self.cache)):
            shutil.rmtree(folder)
        shutil.copytree(self.old_tree, self.dest, symlinks=True)

    def words(self, verb, *flags, shell=None):
        """The command line of a push or a pull through a remote shell."""
        places = ([self.source, f"host:{self.dest}"] if verb == "push"
                  else [f"host:{self.source}", self.dest])
        return [self.program, verb, "--seed=1", "-e", shell or self.shell, *flags, *places]

    def assert_old_or_new(self):
        found = contents(self.dest)
        for path in self.old.keys() | self.new.keys():
            old, new = self.old.get(path), self.new.get(path)
            # No one call puts a folder in the place of a file, or the reverse.
            between = old and new and (old["kind"] == "d") != (new["kind"] == "d")
            self.assertIn(found.get(path), [old, new] + [None] * bool(between), path)
        for names in ({"old name", "new name"}, {"before/a", "after/a"}):
            self.assertTrue(names & found.keys(), f"neither of {names} is there")

    def assert_done(self, deleting):
        """The destination is up to date, and no temporary file is in it or near it."""
        found = trees.snapshot(self.dest)
        if not deleting:
            kept = self.old.keys() - self.new.keys()
            found = {path: found[path] for path in found.keys() - kept}
        self.assert_same_tree(self.wanted, found)
        self.assertEqual(os.listdir(self.dest.parent), ["dest"])

    def assert_recovers(self, done, verb, *flags):
        """After a run that may have been cut short: it claimed no more than it did, harmed
        nothing, and the next run finishes the job."""
        if done.returncode == 0:
            self.assert_same_tree(self.wanted, {path: entry for path, entry
                                                in trees.snapshot(self.dest).items()
                                                if path in self.new})
        self.assert_old_or_new()
        self.command(*self.words(verb, *flags))
        self.assert_done("--delete" in flags)
        self.assert_same_tree(self.wanted, self.source)
