"""Contents never pass from one path to another on XXH3's word, or on size and time, alone."""
import os

import support
import trees
import updates
from updates import EARLY, KIB, LATE, MIB, link_cost, noise, twins, write_at

ONE, OTHER = twins()


class Twins(updates.Case):
    def check(self, *flags):
        report = self.sync_json(*flags)
        self.assert_same_tree()
        return report

    def test_two_new_files(self):
        write_at(self.source, {"a": ONE, "b": OTHER, "c": ONE, "d": OTHER}, EARLY)
        self.check()

    def test_a_copy_of_a_held_file(self):
        write_at(self.dest, {"a": ONE}, EARLY)
        write_at(self.source, {"a": ONE, "b": OTHER}, EARLY)
        self.check()

    def test_a_copy_of_a_held_file_over_another(self):
        write_at(self.dest, {"a": ONE, "b": "old"}, EARLY)
        write_at(self.source, {"a": ONE, "b": OTHER}, EARLY)
        self.check()

    def test_a_rename_with_another_time(self):
        write_at(self.dest, {"old": ONE}, EARLY)
        write_at(self.source, {"new": OTHER}, LATE)
        self.check("--delete")

    def test_a_rename_with_another_mode(self):
        write_at(self.dest, {"old": ONE}, EARLY)
        (write_at(self.source, {"new": OTHER}, EARLY) / "new").chmod(0o755)
        self.check("--delete")

    @support.needs_root
    def test_a_rename_with_another_owner(self):
        os.chown(write_at(self.dest, {"old": ONE}, EARLY) / "old", support.NOBODY, -1)
        write_at(self.source, {"new": OTHER}, EARLY)
        self.check("--delete")

    def test_a_rename_whose_time_is_not_kept(self):
        write_at(self.dest, {"old": ONE}, EARLY)
        write_at(self.source, {"new": OTHER}, EARLY)
        self.sync("--delete", "--no-times")
        self.assert_same_tree(times=False)

    def test_a_renamed_folder_with_other_times(self):
        files = {f"f{i}": noise(i, 100) for i in range(40)}
        write_at(self.dest / "old", {**files, "twin": ONE}, EARLY)
        write_at(self.source / "new", {**files, "twin": OTHER}, LATE)
        self.check("--delete")

    def test_large_twins(self):
        one, other = twins(size=2 * MIB)
        write_at(self.dest, {"a": one}, EARLY)
        write_at(self.source, {"a": one, "b": other}, EARLY)
        self.check()

    def test_each_protocol(self):
        for protocol in updates.PROTOCOLS:
            with self.subTest(protocol):
                self.start_afresh()
                third, fourth = twins(1)
                write_at(self.dest, {"a": ONE}, EARLY)
                write_at(self.source, {"a": ONE, "b": OTHER, "c": third, "d": fourth}, EARLY)
                self.check("--protocol", protocol)

    def test_one_wrong_file_among_many_is_the_only_one_sent(self):
        files = {f"f{i}": noise(i + 1, 4 * KIB) for i in range(150)}
        write_at(self.dest, {**files, "f75twin": ONE}, EARLY)
        write_at(self.source, {**files, "f75twin": ONE}, EARLY)
        write_at(self.source / "copy", {**files, "f75twin": OTHER}, LATE)
        report = self.check()
        self.assertLessEqual(report["stats"]["literal_bytes"], len(OTHER))
        self.assertLess(link_cost(report), 20 * KIB)


class TwinsPulled(Twins):
    verb = "pull"


class TwinsInASketch(updates.Case):
    def check(self, methods=("auto", "hybrid", "ims", "cascade", "plain")):
        for method in methods:
            with self.subTest(method):
                replica = trees.copy(self.dest, self.work / method)
                self.drecon("sketch", "--method", method, "--for", replica, "source", "-o", "file")
                self.drecon("apply", "--delete", "file", replica)
                self.assert_same_tree(actual=replica, times=False)

    def test_two_new_files(self):
        write_at(self.dest, {"kept": "1"}, EARLY)
        write_at(self.source, {"kept": "1", "a": ONE, "b": OTHER}, EARLY)
        self.check()

    def test_a_copy_of_a_held_file(self):
        write_at(self.dest, {"a": ONE}, EARLY)
        write_at(self.source, {"a": ONE, "b": OTHER}, EARLY)
        self.check()

    def test_a_rename(self):
        write_at(self.dest, {"old": ONE}, EARLY)
        write_at(self.source, {"new": OTHER}, LATE)
        self.check()


class Quick(updates.Case):
    """The files of two versions agree in name, size and time."""

    def version(self, number):
        return {f"f{i}": f"version {number}, file {i:2}" for i in range(40)}

    def test_a_new_folder(self):
        write_at(self.dest / "v1", self.version(1), EARLY)
        write_at(self.source / "v2", self.version(2), EARLY)
        self.sync("--quick")
        self.assert_holds(self.version(1), self.dest / "v1")
        self.assert_holds(self.version(2), self.dest / "v2")

    def test_a_new_folder_beside_the_one_that_it_resembles(self):
        for root in (self.source, self.dest):
            write_at(root / "v1", self.version(1), EARLY)
        write_at(self.source / "v2", self.version(2), EARLY)
        self.sync("--quick")
        self.assert_same_tree()

    def test_a_folder_that_only_seems_renamed(self):
        write_at(self.dest / "v1", self.version(1), EARLY)
        write_at(self.source / "v2", self.version(2), EARLY)
        self.sync("--quick", "--delete", "--force")
        self.assert_same_tree()

    def test_a_renamed_folder_with_one_quiet_edit(self):
        files = {f"f{i}": noise(i, 8 * KIB) for i in range(40)}
        write_at(self.dest / "old", files, EARLY)
        write_at(self.source / "new", {**files, "f7": noise("other", 8 * KIB)}, EARLY)
        self.assertLess(link_cost(self.sync_json("--quick", "--delete")), 20 * KIB)
        self.assert_same_tree()

    def test_a_new_hard_link_to_a_file_with_a_quiet_edit(self):
        write_at(self.dest, {**self.version(1), "a": "old", "b": "mine"}, EARLY)
        write_at(self.source, {**self.version(1), "a": "new"}, EARLY)
        for name in "bc":
            os.link(self.source / "a", self.source / name)
        self.sync("--quick", "-H")
        self.assert_same_tree()

    def test_a_new_hard_link_sends_no_contents(self):
        for root in (self.source, self.dest):
            write_at(root, {**self.version(1), "a": noise(1, 64 * KIB)}, EARLY)
        os.link(self.source / "a", self.source / "b")
        inode = (self.dest / "a").stat().st_ino
        self.assertLess(link_cost(self.sync_json("--quick", "-H")), KIB)
        self.assertEqual([(self.dest / name).stat().st_ino for name in "ab"], [inode, inode])

    def test_a_hard_link_in_a_folder_that_seems_renamed(self):
        for root, folder, text in ((self.dest, "v1", "old"), (self.source, "v2", "new")):
            write_at(root / folder, self.version(1), EARLY)
            os.link(write_at(root, {"a": text}, EARLY) / "a", root / folder / "link")
        self.sync("--quick", "-H", "--delete", "--force")
        self.assert_same_tree()


class QuickPulled(Quick):
    verb = "pull"


class PlainMove(updates.Case):
    def setUp(self):
        super().setUp()
        write_at(self.source, {f"old/f{i}": noise(i, 16 * KIB) for i in range(50)}, EARLY)
        self.sync()

    def inodes(self):
        return {path.stat().st_ino for path in self.dest.rglob("f*")}

    def test_it_keeps_the_inodes_and_costs_few_bytes(self):
        before = self.inodes()
        (self.source / "old/f1").rename(self.source / "f1")
        (self.source / "old").rename(self.source / "new")
        self.assertLess(link_cost(self.sync_json("--delete")), 2 * KIB)
        self.assert_same_tree()
        self.assertEqual(self.inodes(), before)

    @support.linux_only("the cache")
    def test_neither_end_reads_content(self):
        for old, new, at_sender in (("old", "new", False), ("new", "newer", True)):
            self.warm_the_cache()
            (self.source / old).rename(self.source / new)
            self.assertEqual(self.count_reads("--delete", at_sender=at_sender), 0)
            self.assert_same_tree()


class PlainMovePulled(PlainMove):
    verb = "pull"


if __name__ == "__main__":
    support.main()
