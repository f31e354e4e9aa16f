"""Both versions take an option, a pattern or a list to mean the same."""
import os

import mixed
import support
import trees
from trees import Symlink

# Each pattern has paths that it matches, and paths that it nearly does, in either dialect.
PATTERNS = {
    "core": "core sub/core cores",
    "/top": "top sub/top",
    "lib/two": "lib/two sub/lib/two sublib/two",
    "dir/": "dir/in sub/dir",
    "/q?q": "q1q qq q/q qéq",
    "s*s": "ss sxxs sx/xs",
    "/n*/n": "n1/n n1/x/n",
    "w**w": "ww wx/xw sub/wx/xw",
    "/u**u": "uxu ux/xu",
    "a/**/b": "a/b a/x/b a/x/y/b",
    "**/lead": "lead sub/lead mislead",
    "all/***": "all/in sub/all",
    "tail/**": "tail/x/y",
    "r[b-d]": "ra rb rd re",
    "v[z-a]": "vz va vm",
    "/x[!a]x": "xax xbx x!x x/x",
    "y[^a]": "ya yb y^",
    "z[]a-]": "z] za z- zb",
    "e\\*": "e* ex e\\x",
    "p\\q": "p\\q pq",
    "bad[a": "bad[a bada",
    "Case": "Case case",
    ".h*": ".hidden xh",
}
CLASSES = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit".split()
CLASS_EDGES = "\x08\t\n\r\x0e\x1f !09:@AFGZ[`afgz{~\x7f"
PATHS = " ".join(PATTERNS.values()).split()


class Filters(mixed.Case):
    def filtered(self, paths, *flags, extra=None):
        """Every file differs. So a receiver that excludes less than the sender deletes one, and
        a receiver that excludes more fails to update one."""
        self.trees({path: f"old {path}" for path in paths},
                   {**{path: f"new {path}" for path in paths}, **(extra or {})})
        runs = self.sync_smoothly(*flags, mirrors=False, aspects={"times": False})
        self.assertIn(runs[0].stats["updated"], range(1, len(paths)))

    def test_rules(self):
        self.filtered(PATHS + ["keep.o", "drop.o", "cleared"], "--exclude=cleared", "--exclude=!",
                      "--exclude=+ keep.o", "--include=- *.o",
                      *(f"--exclude={pattern}" for pattern in PATTERNS))

    def test_named_classes(self):
        self.filtered([name + edge for name in CLASSES for edge in CLASS_EDGES],
                      *(f"--exclude={name}[[:{name}:]]" for name in CLASSES))

    def test_ignore_files(self):
        self.filtered(
            PATHS + "a.o back.o sub/a.o sub/own own x.bak asked.o #c !bang pad crlf .git/x".split(),
            "--gitignore", "--include=asked.o", extra={
                ".gitignore": "\n".join([*PATTERNS, "*.o", "!back.o", "#c", "\\!bang", "pad  ",
                                         "crlf\r", ""]),
                "sub/.gitignore": "!a.o\n/own\n", ".git/info/exclude": "*.bak\n"})

    def test_lists_of_files(self):
        (self.work / "list").write_text("/one\n./deep/er/two\nwhole\nbuild/keep\nwhole/build/in")
        paths = ("one ones deep/er/two deep/other whole/a/b whole/c.o build/keep build/x "
                 "whole/build/in whole/build/out")
        self.filtered(paths.split(), "--files-from", self.work / "list", "--exclude=build",
                      "--exclude=*.o")


class Flags(mixed.Case):
    def test_each_flag_of_the_request_has_the_same_effect(self):
        self.trees({"newer": "1", "older": "2", "mode": "3", "extra": "4", "x.o": "5"},
                   {"newer": "6", "older": "7", "mode": "3", "link": Symlink("../list")})
        mixed.write(self.work, {"list": "outside"})
        trees.set_time(self.dest / "newer", mixed.TIME_NS + 10**10)
        trees.set_time(self.dest / "older", mixed.TIME_NS - 10**10)
        (self.source / "mode").chmod(0o600)
        if support.IS_ROOT:
            os.chown(self.source / "mode", 1, 1)
        for flags in ("--update --no-owner", "--ignore-existing --no-group -x",
                      "--no-perms -L --checksum", "--no-times --delete-excluded --exclude=*.o",
                      "--dry-run --delete",
                      "--delete --max-delete=9 --threads=2 --timeout=600 --backup-dir=kept"):
            with self.subTest(flags):
                self.sync("-v", *flags.split(), mirrors=False,
                          aspects={"times": False, "owners": True})


class Newer(mixed.Case):
    """The release would pass over what it does not know, so it is never asked."""

    def setUp(self):
        super().setUp()
        self.trees({"a": "old"}, {"a": "newer", "b": "b"})
        self.shell = self.script("shell", f'shift; PATH={mixed.OLD.parent}:$PATH exec sh -c "$*"')

    def test_a_newer_option_is_refused_before_anything_changes(self):
        for option in ("--existing", "--filter=P a", "-F", "--chmod=600", "--link-dest=..", "-b"):
            for words in (("push", "source", "host:dest"), ("pull", "host:source", "dest")):
                self.drecon(*words, "-e", self.shell, option, code=5)
                self.assertEqual(trees.read(self.dest), {"a": "old"})

    @support.needs("rsync")
    def test_drsync_hands_over(self):
        done = self.drecon("rsync", "-a", "-e", self.shell, "source/", "host:dest")
        self.assertIn("handing over to rsync, because of host, where drecon is too old", done.err)
        self.assert_same_tree()


if __name__ == "__main__":
    support.main()
