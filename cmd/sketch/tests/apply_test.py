"""`drecon apply`: every kind of change, and every way in which it must change nothing."""
import os
import random

import support
import trees
from random_trees import RandomTree
from sketching import Case, damage
from trees import FOLDER, Symlink


class Changes(Case):
    def test_files_are_added_removed_renamed_and_adjusted(self):
        trees.write(self.source, {"new": "text"})
        trees.write(self.dest, {"extra": "x" * 50_000})
        (self.dest / "part-0/0.bin").rename(self.dest / "part-1/zero")
        (self.dest / "part-1/1.bin").chmod(0o700)
        self.sketch("--edits", 4, "--new-bytes", 30)
        self.assertEqual(support.actions(self.apply("--delete")),
                         {"created new", "deleted extra", "renamed part-1/zero part-0/0.bin",
                          "adjusted part-1/1.bin"})
        self.assert_repaired()

    def test_every_kind_and_odd_names_arrive(self):
        odd = os.fsdecode(b"-new\nline \xff")
        trees.write(self.source, {"a": FOLDER, "b": Symlink("part-0"), "c": "", odd: "text"})
        trees.write(self.dest, {"a": "file", "b": FOLDER, "c": Symlink("a")})
        os.mkfifo(self.source / "pipe")
        (self.source / "a").chmod(0o2750)
        self.sketch("--edits", 6, "--new-bytes", 100)
        self.apply("--delete")
        self.assert_repaired()

    def test_two_files_swap_names(self):
        first, second = self.dest / "part-0/0.bin", self.dest / "part-0/3.bin"
        first.rename(self.work / "aside")
        second.rename(first)
        (self.work / "aside").rename(second)
        damage(self.dest, 6, seed=1)
        self.sketch("--edits", 8)
        self.apply()
        self.assert_repaired()

    def test_random_trees(self):
        for seed in range(8):
            with self.subTest(seed=seed):
                trees.remove(self.dest)
                trees.copy(self.source, self.dest)
                RandomTree(random.Random(seed), self.source).grow(15)
                self.sketch("--for", self.dest, "--method", ("hybrid", "ims")[seed % 2])
                self.apply("--delete")
                self.assert_repaired()

    def test_nothing_is_deleted_without_the_option(self):
        trees.write(self.dest, {"extra": "mine"})
        damage(self.dest, 1, seed=1)
        self.sketch("--edits", 2)
        self.assertEqual(self.apply()["stats"]["updated"], 1)
        self.assertEqual((self.dest / "extra").read_text(), "mine")

    def test_applying_twice_is_harmless(self):
        damage(self.dest, 3, seed=1)
        self.sketch("--edits", 3)
        self.apply("--delete")
        before = trees.snapshot(self.dest)
        self.assertEqual(self.apply("--delete")["changes"], [])
        self.assert_same_tree(before, self.dest)

    def test_a_file_with_holes_keeps_them(self):
        for tree, text in ((self.source, b"new"), (self.dest, b"now")):
            with open(tree / "image", "wb") as image:
                image.seek(2 << 20)
                image.write(text)
        allocated = (self.dest / "image").stat().st_blocks
        self.sketch("--edits", 1)
        self.apply()
        self.assert_repaired()
        self.assertLess((self.dest / "image").stat().st_blocks, allocated + 1000)

    def test_replaced_files_can_be_kept(self):
        (self.dest / "part-0/0.bin").write_bytes(b"x" + (self.dest / "part-0/0.bin").read_bytes())
        self.sketch("--edits", 1)
        self.apply("--backup-dir", self.work / "old")
        self.assertEqual((self.work / "old/part-0/0.bin").stat().st_size, 4001)

    def test_the_sketch_may_come_through_a_pipe_with_progress(self):
        damage(self.dest, 1, seed=1)
        self.sketch("--edits", 1)
        done = self.drecon("apply", "-v", "-P", "-", self.dest, input=self.file.read_bytes())
        self.assertRegex(done.out, r"\Aupdated +part-./\d+\.bin\nChanges: 1 updated\n\Z")
        self.assertRegex(done.err, r"\A(reading|scanning)")
        self.assert_repaired()

    def test_a_file_that_cannot_be_written_does_not_stop_the_rest(self):
        if not support.IS_ROOT:
            self.skipTest("needs root")
        damage(self.dest, 20, seed=1)
        self.sketch("--edits", 20)
        self.drop_root()
        os.chown(self.dest / "part-0", 0, 0)
        stats = self.apply(code=23)["stats"]
        self.assertGreater(min(stats["failed"], stats["updated"]), 0)


class Untouched(Case):
    def test_a_dry_run_tells_what_would_change(self):
        (self.dest / "part-0/0.bin").rename(self.dest / "part-0/O.bin")
        self.sketch("--edits", 1)
        before = trees.snapshot(self.dest)
        report = self.apply("-n", "--delete")
        self.assertTrue(report["dry_run"])
        self.assertEqual(support.actions(report), {"renamed part-0/O.bin part-0/0.bin"})
        self.assert_same_tree(before, self.dest)

    def test_a_replica_that_is_too_far_is_told_what_to_do(self):
        damage(self.dest, 100, seed=1)
        self.sketch("--edits", 5)
        self.assert_untouched("--delete", code=13, says=("5 edits", "nothing was changed", "--for"))

    def test_a_missing_replica_is_not_made_in_vain(self):
        self.sketch("--edits", 5)
        self.apply(dest="new/replica", code=13)
        self.sketch("--method", "plain")
        self.assertEqual(self.apply("-n", dest="new/replica")["stats"]["created"], 29)
        self.assertFalse((self.work / "new").exists())

    def test_a_damaged_or_cut_off_sketch_is_named_as_such(self):
        damage(self.dest, 1, seed=1)
        self.sketch("--edits", 5)
        whole = self.file.read_bytes()
        for data, says in ((whole[:200] + bytes([whole[200] ^ 1]) + whole[201:], "damaged"),
                           (whole[:-30], "truncated"),
                           (b"some other file\n", "not a drecon sketch")):
            self.file.write_bytes(data)
            self.assert_untouched(code=12, says=(self.file, says))

    def test_the_sketch_of_an_empty_folder_deletes_only_by_force(self):
        (self.work / "unmounted").mkdir()
        self.sketch("--edits", 100, source="unmounted")
        self.assert_untouched("--delete", code=25, says=("--force",))
        self.apply("--delete", "--force")
        self.assertEqual(list(self.dest.iterdir()), [])


if __name__ == "__main__":
    support.main()
