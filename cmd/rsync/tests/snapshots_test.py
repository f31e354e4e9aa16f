"""--link-dest, where drsync does more than rsync."""
import os
import random
import re

import rsyncing
import support
import trees


class Snapshots(rsyncing.Case):
    def setUp(self):
        super().setUp()
        self.files = {name: random.Random(name).randbytes(300_000)
                      for name in ("same", "edited", "d/renamed", "private")}
        trees.write(self.source, self.files)
        self.monday, self.tuesday = self.work / "monday", self.work / "tuesday"
        self.drsync("-a", "source/", "monday")

    def is_shared(self, old, new):
        return os.path.samefile(self.monday / old, self.tuesday / new)

    def test_renamed_files_are_linked_and_edits_cost_little(self):
        before = trees.snapshot(self.monday)
        (self.source / "d").rename(self.source / "e")
        (self.source / "private").chmod(0o600)
        trees.write(self.source, {"edited": self.files["edited"] + b"more"})
        for places in (("source/", "host:tuesday"), ("host:source/", "tuesday")):
            trees.remove(self.tuesday)
            self.drsync("-a", "--link-dest=../monday", "-e", self.pipe(), *places)
            self.assert_same_tree(self.source, self.tuesday)
            self.assert_same_tree(before, self.monday)
            self.assertTrue(self.is_shared("same", "same"))
            self.assertTrue(self.is_shared("d/renamed", "e/renamed"))
            self.assertLess(sum(self.link_bytes()), 10_000)

    def test_a_lookalike_under_another_name_is_not_linked(self):
        (self.source / "same").rename(self.source / "other")
        trees.rewrite_quietly(self.source / "other", b"differs")
        self.drsync("-a", "--link-dest=../monday", "source/", "tuesday")
        self.assert_same_tree(self.source, self.tuesday)

    @support.needs("strace")
    def test_unchanged_files_are_not_read(self):
        trees.remove(self.cache)
        trees.write(self.source, {"as large": bytes(300_000)})
        self.command("strace", "-fy", "-o", "trace", "-e", "read,pread64,mmap,copy_file_range",
                     "drsync", "-a", "--link-dest=../monday", "source/", "tuesday",
                     env={"ASAN_OPTIONS": "detect_leaks=0"})
        read = re.findall(rf"<{self.work}/(?:source|monday)/([^>]*)>",
                          (self.work / "trace").read_text())
        self.assertEqual(set(read), {"as large"})
        self.assertTrue(self.is_shared("d/renamed", "d/renamed"))

    def test_a_missing_snapshot_is_only_mentioned(self):
        done = self.drsync("-a", "--link-dest=../sunday", "--link-dest=../monday", "source/",
                           "tuesday")
        self.assertIn("sunday", done.err)
        self.assertTrue(self.is_shared("same", "same"))

    def test_writing_in_place_spares_the_old_snapshot(self):
        before = trees.snapshot(self.monday)
        trees.write(self.source, {"edited": self.files["edited"] + b"more"})
        self.drsync("-a", "--inplace", "--link-dest=../monday", "source/", "tuesday")
        self.assert_same_tree(self.source, self.tuesday)
        self.assert_same_tree(before, self.monday)


if __name__ == "__main__":
    support.main()
