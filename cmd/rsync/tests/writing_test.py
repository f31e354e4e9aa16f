"""The options that say how files are written, and when entries go."""
import os
import random
import re

import mounts
import rsyncing
import support
import trees

MB = 1_000_000


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


class InPlace(rsyncing.Case):
    def setUp(self):
        super().setUp()
        self.old = noise(8 * MB)
        trees.write(self.dest, {"image": self.old})
        trees.set_time(self.dest / "image", 0)
        os.link(self.dest / "image", self.work / "other-name")

    def update(self, new, *flags):
        trees.write(self.source, {"image": new})
        self.drsync("-a", "-e", self.pipe(), *flags, "source/", "host:dest")
        self.assert_same_tree()
        self.assertEqual((self.work / "other-name").read_bytes(), new)

    def count_written(self, new, *flags):
        trees.write(self.source, {"image": new})
        self.command("strace", "-fy", "-o", "trace", "-e",
                     "write,pwrite64,pwritev,writev,copy_file_range,sendfile", "drsync", "-a",
                     *flags, "source/", "dest", env={"ASAN_OPTIONS": "detect_leaks=0"})
        self.assert_same_tree()
        calls = re.findall(rf"<{self.dest}/.* = (\d+)$", (self.work / "trace").read_text(), re.M)
        return sum(map(int, calls))

    @support.needs("strace")
    def test_only_what_changed_is_written(self):
        edited = self.old[:3 * MB] + b"edit" + self.old[3 * MB + 4:]
        self.assertIn(self.count_written(edited, "--inplace"), range(4, MB // 4))
        self.assertIn(self.count_written(edited + b"more", "--append"), range(4, MB // 4))

    def test_moved_blocks_arrive_whole_and_cheaply(self):
        self.update(self.old[5 * MB:] + b"between" + self.old[:4 * MB], "--inplace")
        self.assertLess(sum(self.link_bytes()), MB // 10)

    def test_an_appended_file_is_right_even_if_its_start_differed(self):
        self.update(b"x" + self.old[1:] + b"tail", "--append")
        self.assertLess(sum(self.link_bytes()), MB // 10)

    def test_append_skips_what_is_not_shorter(self):
        trees.write(self.source, {"image": "short"})
        self.drsync("-a", "--append-verify", "source/", "dest")
        self.assertEqual((self.dest / "image").read_bytes(), self.old)

    def test_a_backup_keeps_the_old_contents(self):
        self.update(b"new" + self.old, "--inplace", "--backup-dir=../kept")
        self.assertEqual((self.work / "kept/image").read_bytes(), self.old)

    def test_a_cut_leaves_the_old_file(self):
        trees.write(self.source, {"image": noise(2 * MB, 1)})
        self.drsync("-a", "--inplace", "-e", self.pipe(f"--cut-up={MB}"), "source/", "host:dest",
                    code=12)
        self.assertEqual((self.dest / "image").read_bytes(), self.old)
        self.update(noise(2 * MB, 1), "--inplace")

    def test_a_renamed_file_does_not_drag_its_other_names_along(self):
        for contents in (self.old, self.old + b"more"):
            trees.write(self.source, {"renamed": contents})
            self.drsync("-a", "--inplace", "--delete", "source/", "dest")
            self.assert_same_tree()
        self.assertEqual((self.work / "other-name").read_bytes(), self.old)

    def test_neither_the_file_nor_its_folder_need_be_writable(self):
        trees.write(self.source, {"image": self.old + b"more"})
        self.drop_root()
        (self.dest / "image").chmod(0o444)
        self.dest.chmod(0o555)
        self.drsync("--inplace", "source/image", "dest/")
        self.assertEqual(trees.read(self.dest), trees.read(self.source))
        self.assertEqual((self.work / "other-name").stat().st_mode & 0o777, 0o444)


class Timing(rsyncing.Case):
    def cut_short(self, *flags):
        self.drsync("-a", *flags, "-e", self.pipe(f"--cut-up={3 * MB}"), "source/", "host:dest",
                    code=12)

    def visible(self):
        return {path for path in trees.read(self.dest) if not path.startswith(".")}

    @support.needs_root
    def test_deleting_before_makes_room_and_still_renames(self):
        mounts.tmpfs(self, self.dest, "5m")
        trees.write(self.dest, {"old": noise(3 * MB), "was": noise(MB, 1)})
        trees.write(self.source, {"a-new": noise(3 * MB, 2), "is": noise(MB, 1)})
        self.drsync("-a", "--delete-before", "-e", self.pipe(), "source/", "host:dest")
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), 3.5 * MB)

    def test_deleting_after_waits_for_the_transfer(self):
        trees.write(self.dest, {"old": "old"})
        trees.write(self.source, {"new": noise(4 * MB)})
        self.cut_short("--delete-after")
        self.assertEqual(self.visible(), {"old"})
        trees.write(self.source, {"new": noise(4 * MB, 1)})
        self.cut_short("--delete-before")
        self.assertEqual(self.visible(), set())

    def test_delayed_updates_show_nothing_until_all_have_arrived(self):
        old = {f"file{number:04}": "old" for number in range(2000)}
        trees.write(self.dest, old)
        trees.write(self.source, {name: noise(2000, name) for name in old})
        self.cut_short("--delay-updates")
        self.assertEqual({(self.dest / name).read_bytes() for name in old}, {b"old"})
        self.drsync("-a", "--delay-updates", "source/", "dest")
        self.assert_same_tree()

    def test_a_partial_folder_holds_the_cut_file_and_then_goes(self):
        trees.write(self.source, {"big": noise(4 * MB)})
        self.cut_short("--partial-dir=.part")
        self.assertEqual(os.listdir(self.dest), [".part"])
        self.drsync("-a", "--delete", "--partial-dir=.part", "-e", self.pipe(), "source/",
                    "host:dest")
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), 2 * MB)

    def test_a_partial_folder_that_is_in_either_tree_loses_nothing(self):
        files = {"a": "top", "d/a": "below", "d/b": "b"}
        trees.write(self.source, files)
        for folder in (self.dest, self.dest / "d", self.source):
            trees.remove(self.dest)
            self.drsync("-a", f"--partial-dir={folder}", "source/", "dest")
            self.assertEqual((trees.read(self.source), trees.read(self.dest)), (files, files))

    def test_a_partial_folder_may_lie_elsewhere(self):
        trees.write(self.source, {"d/big": noise(4 * MB)})
        flag = f"--partial-dir={self.work}/parts"
        self.cut_short(flag)
        self.assertEqual(os.listdir(self.work / "parts"), ["big.drecon-partial"])
        self.drsync("-a", flag, "-e", self.pipe(), "source/", "host:dest")
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), 2 * MB)
        self.assertEqual(os.listdir(self.work / "parts"), [])

    def test_files_are_built_in_the_temporary_folder(self):
        scratch = trees.write(self.work / "scratch", {})
        trees.write(self.source, {"big": noise(4 * MB)})
        run = self.start("drsync", "-a", f"--temp-dir={scratch}", "--bwlimit=4000", "-e",
                         self.shell, "source/", "host:dest")
        self.wait_until(lambda: os.listdir(scratch))
        self.finish(run)
        self.assert_same_tree()
        self.assertEqual(os.listdir(scratch), [])

    def test_a_touched_file_is_not_sent_again(self):
        trees.write(self.source, {"big": noise(4 * MB)})
        trees.copy(self.source, self.dest)
        for flags in ("-a", "-aI", "-r"):
            trees.set_time(self.dest / "big", 0)
            self.drsync(flags, "-e", self.pipe(), "source/", "host:dest")
            self.assertLess(sum(self.link_bytes()), 2000, flags)

    def test_a_fresh_checkout_costs_little_more_than_its_digests(self):
        trees.write(self.source, {f"file{number}": noise(400, number) for number in range(1000)})
        for path in trees.copy(self.source, self.dest).iterdir():
            trees.set_time(path, 0)
        self.drsync("-a", "-e", self.pipe(), "source/", "host:dest")
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), 1000 * 40)

    def test_a_renamed_file_is_not_sent_again(self):
        trees.write(self.source, {"d/big": noise(4 * MB)})
        trees.copy(self.source, self.dest)
        (self.source / "d/big").rename(self.source / "moved")
        self.drsync("-a", "--delete", "-e", self.pipe(), "source/", "host:dest")
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), 3000)

    def test_runs_into_one_folder_may_overlap(self):
        trees.write(self.source, {f"part{part}/{name}": noise(20000, name)
                                  for part in range(4) for name in range(50)})
        self.dest.mkdir()
        for run in [self.start("drsync", "-a", f"source/part{part % 4}", "dest/")
                    for part in range(8)]:
            self.finish(run)
        self.assertEqual(trees.read(self.dest), trees.read(self.source))


class Removal(rsyncing.Case):
    def move(self, *words, **options):
        return self.drsync("-a", "--remove-source-files", *words, **options)

    def test_files_go_and_folders_stay(self):
        for places in (("source/", "dest"), ("source/", "host:dest"), ("host:source/", "dest")):
            trees.write(self.source, {"d/a": "a", "b": trees.Symlink("d"), "keep.log": "log"})
            self.move("-e", self.shell, "--exclude=*.log", *places)
            self.assertEqual(trees.read(self.source), {"d": trees.FOLDER, "keep.log": "log"})
            self.assertEqual(trees.read(self.dest), {"d/a": "a", "b": trees.Symlink("d")})

    def test_a_file_that_only_looks_equal_stays(self):
        trees.write(self.source, {"a": "mine"})
        trees.copy(self.source, self.dest)
        trees.rewrite_quietly(self.dest / "a", b"else")
        self.move("source/", "dest")
        self.assertIn("mine", {**trees.read(self.dest), **trees.read(self.source)}.values())

    def test_a_file_is_not_removed_for_being_its_own_copy(self):
        trees.write(self.source, {"a": "only"})
        for places in (("source/", "source/"), ("source/a", "host:source/"),
                       ("host:source/", "source")):
            self.move("-e", self.shell, *places, code=None)
            self.assertEqual(trees.read(self.source), {"a": "only"})

    def test_files_may_move_up_a_folder(self):
        trees.write(self.dest, {"inbox/a": "a"})
        self.move("dest/inbox/", "dest/")
        self.assertEqual(trees.read(self.dest), {"a": "a", "inbox": trees.FOLDER})

    def test_a_file_stays_if_it_is_the_copy_of_another(self):
        trees.write(self.dest, {"d/a": "same", "d/d/a": "same"})
        self.move("dest/d/", "dest/", code=None)
        self.assertEqual(trees.read(self.dest)["d/a"], "same")

    def test_what_did_not_arrive_stays(self):
        files = {"big": noise(2 * MB), "blocked": "text"}
        trees.write(self.source, files)
        trees.write(self.dest, {"blocked/inside": ""})
        self.move("-n", "source/", "dest", code=None)
        self.move("-e", self.pipe(f"--cut-up={MB}"), "source/", "host:dest", code=12)
        self.assertEqual(set(trees.read(self.source)), set(files))
        self.move("source/", "dest", code=23)
        self.assertEqual(trees.read(self.source), {"blocked": "text"})

    def test_a_file_that_changed_meanwhile_stays(self):
        trees.write(self.source, {"a": "first", "z": noise(2 * MB)})
        run = self.start("drsync", "-a", "--remove-source-files", "--bwlimit=2000", "-e",
                         self.shell, "source/", "host:dest")
        self.wait_until(lambda: self.dest.exists() and os.listdir(self.dest))
        trees.write(self.source, {"a": "second"})
        self.finish(run, code=None)
        self.assertIn("second", [*trees.read(self.source).values(),
                                 *trees.read(self.dest).values()])

    @support.needs("strace")
    def test_the_copy_is_flushed_first(self):
        trees.write(self.source, {"a": "text"})
        self.command("strace", "-fy", "-o", "trace", "-e", "fsync,fdatasync,syncfs,unlinkat",
                     "drsync", "-a", "--remove-source-files", "source/", "dest",
                     env={"ASAN_OPTIONS": "detect_leaks=0"})
        before, _ = re.split(rf'unlinkat\(\d+<{self.source}>, "a"',
                             (self.work / "trace").read_text())
        self.assertRegex(before, rf"sync(fs)?\(\d+<{self.dest}>")


if __name__ == "__main__":
    support.main()
