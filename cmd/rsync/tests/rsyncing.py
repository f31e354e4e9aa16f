"""The base class of drsync's tests."""
import os
import re
import subprocess
from pathlib import Path

import support
import trees

DRSYNC = str(Path(support.DRECON).with_name("drsync"))


def rsync_version():
    """Such as (3, 2, 7), or () if there is no rsync."""
    try:
        text = subprocess.run(["rsync", "--version"], capture_output=True, text=True).stdout
    except FileNotFoundError:
        return ()
    return tuple(map(int, re.search(r"version v?(\d+)\.(\d+)\.(\d+)", text).groups()))


class Case(support.Case):
    """The fallback is off. `self.shell` is a value for -e that runs the far end in `work`."""

    def setUp(self):
        super().setUp()
        self.env.update(DRECON_NO_FALLBACK="1", LC_ALL="C")
        self.env.pop("CVSIGNORE", None)
        self.shell = self.script("shell", '[ "$1" = -l ] && shift 2; shift; exec sh -c "$*"')

    def drsync(self, *words, **options):
        return self.command(Path(self.program).with_name("drsync"), *words, **options)

    def lines(self, *words, **options):
        return self.drsync(*words, **options).out.splitlines()

    def assert_same_tree(self, expected=None, actual=None, **aspects):
        """rsync takes times in one second for equal."""
        pair = [tree if isinstance(tree, dict) else trees.snapshot(tree, **aspects)
                for tree in (expected or self.source, actual or self.dest)]
        super().assert_same_tree(*({path: {**entry, "time": entry.get("time", 0) // 10**9}
                                    for path, entry in tree.items()} for tree in pair))

    def drop_root(self):
        had_dropped = bool(self.user)
        super().drop_root()
        if support.IS_ROOT and not had_dropped:
            os.symlink("drecon", Path(self.program).with_name("drsync"))
