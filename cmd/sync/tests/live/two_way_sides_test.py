"""drecon sync: an entry that a side does not show is not absent, and a side is not any other."""
import os

import live
import mounts
import support
import trees
from live import changes, conflicts, files


class OutOfSight(live.Case):
    def test_excluded_entries_stay_also_when_the_filters_have_just_changed(self):
        entries = {"f": "1", "a.log": "2", "b.log": "3", "build/out": "4"}
        self.synced(entries)
        (self.first / "b.log").unlink()
        trees.write(self.second, {"build/out": "new"})
        self.assertEqual(changes(self.sync("--exclude=*.log", "--exclude=build/")), set())
        self.assertEqual(changes(self.sync()), {"second deleted b.log", "first updated build/out"})

    def test_a_list_of_files(self):
        self.synced({"a": "1", "b": "2", "c": "3"})
        for name in "ab":
            (self.second / name).unlink()
        (self.work / "list").write_text("a\nc\n")
        self.assertEqual(changes(self.sync("--files-from=list")), {"first deleted a"})

    def test_what_git_ignores_on_either_side_is_left_alone_on_both(self):
        self.synced({"f": "1", "a.o": "2", "b.tmp": "3"}, "--gitignore")
        trees.write(self.first, {".gitignore": "*.o\n", "new.tmp": "4"})
        trees.write(self.second, {".git/info/exclude": "*.tmp\n",
                                  ".git/HEAD": "ref: refs/heads/a\n",
                                  ".git/objects": trees.FOLDER, ".git/refs": trees.FOLDER,
                                  "new.o": "5"})
        self.assertEqual(changes(self.sync("--gitignore")), {"second created .gitignore"})

    def test_what_is_no_longer_ignored_crosses_in_the_same_run(self):
        self.synced({"d/.gitignore": "build/\n", "d/build/f": "1"}, "--gitignore")
        trees.write(self.first, {"d/.gitignore": ""})
        self.sync("--gitignore")
        self.assert_same_tree(times=False)

    def test_ignored_entries_do_not_come_to_light_when_their_folder_is_deleted(self):
        self.synced({"d/.gitignore": ".env\n", "d/f": "1", "e/.gitignore": "x\n", "kept": "2"},
                    "--gitignore")
        trees.write(self.second, {"d/sub/.env": "secret"})
        self.sync("--gitignore")
        for name in "de":
            trees.remove(self.first / name)
        for _ in range(2):
            self.sync("--gitignore")
            self.assert_sides({"kept": "2"},
                              {"kept": "2", "d/.gitignore": ".env\n", "d/sub/.env": "secret"})

    def test_a_folder_that_holds_excluded_entries_is_neither_deleted_nor_replaced(self):
        self.synced({"gone/f": "1", "replaced/f": "2", "kept": "3"}, "--exclude=*.o")
        trees.write(self.second, {"gone/x.o": "4", "replaced/x.o": "5"})
        for name in ("gone", "replaced"):
            trees.remove(self.first / name)
        trees.write(self.first, {"replaced": "file"})
        self.assertEqual(conflicts(self.sync("--exclude=*.o", code=1)), {"replaced": "excluded"})
        self.assertEqual(trees.read(self.first), {"replaced": "file", "kept": "3"})
        self.assertLessEqual({"gone/x.o", "replaced/x.o"}, trees.read(self.second).keys())

    def test_a_file_that_only_the_far_end_shows_is_not_read_here(self):
        """A new file that resembles it goes as a delta only if the two sides share it openly."""
        data = live.noise(1, 100_000)
        for ignores, is_delta in (("", True), ("secret\n", False)):
            self.setUp()
            self.synced({"secret": data, "kept": "1"}, "--gitignore")
            trees.write(self.first, {".gitignore": ignores, "copy": data + b"more"})
            report = self.sync("--gitignore", "--bwlimit=1M")
            self.assertEqual(report["stats"]["delta_bytes"] > 0, is_delta)
            self.assertEqual(report["stats"]["literal_bytes"] > len(data), not is_delta)

    def test_unreadable_entries_stay(self):
        entries = {"file": "1", "folder/f": "2", "other": "3"}
        trees.write(self.first, entries)
        self.drop_root()
        self.sync()
        for root in (self.first, self.second):
            for name in ("file", "folder"):
                (root / name).chmod(0)
            self.assertEqual(changes(self.sync(code=23)), set())
            (root / "file").chmod(0o644)
            (root / "folder").chmod(0o755)
        self.assertEqual(changes(self.sync()), set())
        self.assert_sides(entries)

    def test_an_unsupported_entry_is_neither_a_deletion_nor_replaced(self):
        self.synced({"d/f": "1", "other": "2"})
        (self.first / "d/f").unlink()
        os.mkfifo(self.first / "d/f")
        trees.write(self.second, {"d/f": "edit"})
        report = self.sync()
        self.assertEqual(changes(report), set())
        self.assertEqual([warning["path"] for warning in report["warnings"]], ["d/f"])
        trees.remove(self.second / "d")
        self.assertEqual(changes(self.sync()), set())

    def test_a_home_folder_does_not_sync_its_own_state_and_caches(self):
        self.first = self.home
        del self.env["XDG_CACHE_HOME"]
        self.synced({"f": "1"})
        self.assertEqual(changes(self.sync()), set())
        self.assertEqual(trees.read(self.second), {"f": "1", ".cache": trees.FOLDER,
                                                   ".local/state": trees.FOLDER})


@support.needs_root
class Disks(live.Case):
    def test_an_empty_mount_point_passes_on_no_deletions(self):
        mounts.tmpfs(self, self.second)
        self.synced(files(5))
        mounts.unmount(self.second)
        self.assertEqual(changes(self.sync()), {f"second created {name}" for name in files(5)})

    def test_a_new_disk_with_some_of_the_files_is_a_first_run(self):
        mounts.tmpfs(self, self.second)
        self.synced(files(5))
        mounts.unmount(self.second)
        trees.write(mounts.tmpfs(self, self.second), {**files(3), "f3": "older"})
        self.assertEqual(conflicts(self.sync(code=1)), {"f3": "created"})
        self.assert_sides(files(5), {**files(5), "f3": "older"})

    def test_a_disk_within_a_side_that_has_gone_passes_on_no_deletions(self):
        trees.write(self.first, files(5))
        trees.write(mounts.tmpfs(self, self.first / "disk"), {"a": "1", "b": "2"})
        self.sync()
        (self.first / "disk/b").unlink()
        self.assertEqual(changes(self.sync()), {"second deleted disk/b"})
        mounts.unmount(self.first / "disk")
        self.assertEqual(changes(self.sync()), {"first created disk/a"})

    def test_a_disk_that_covers_a_folder_passes_on_no_deletions(self):
        self.synced({**files(5), "d/a": "1"})
        mounts.tmpfs(self, self.second / "d")
        self.assertEqual(changes(self.sync("-x")), set())
        self.assertEqual(changes(self.sync()), {"second created d/a"})

    def test_two_names_that_one_side_cannot_tell_apart_are_a_conflict(self):
        self.second = mounts.ignoring_case(self, self.work / "disk") / "side"
        self.synced({"readme": "lower", "docs/a": "1"}, "--no-perms")
        trees.write(self.first, {"README": "upper", "DOCS/a": "2", "fine": "3"})
        for _ in range(2):
            self.assertEqual(conflicts(self.sync("--no-perms", code=1)),
                             {"README": "names", "DOCS": "names"})
            self.assertEqual(len(trees.read(self.first)), 5)
            self.assertEqual(trees.read(self.second),
                             {"readme": "lower", "docs/a": "1", "fine": "3"})

    def test_a_rename_that_changes_only_the_case_crosses(self):
        self.second = mounts.ignoring_case(self, self.work / "disk") / "side"
        self.synced({"readme": "1", "other": "2"}, "--no-perms")
        (self.first / "readme").rename(self.first / "README")
        for _ in range(2):
            self.sync("--no-perms")
            self.assert_sides({"README": "1", "other": "2"})


class Identity(live.Case):
    @support.linux_only("the time at which a folder was made")
    def test_a_side_that_was_made_anew_is_a_first_run(self):
        self.synced(files(5))
        trees.remove(self.second)
        trees.write(self.second, files(4))
        self.assertEqual(changes(self.sync()), {"second created f4"})

    def test_a_side_that_was_moved_is_still_known(self):
        self.synced(files(5))
        self.second = self.second.rename(self.work / "moved")
        (self.second / "f4").unlink()
        self.assertEqual(changes(self.sync()), {"first deleted f4"})

    def test_one_folder_has_a_state_for_each_partner(self):
        self.synced(files(5))
        self.drecon("sync", self.first, "third")
        (self.second / "f4").unlink()
        self.sync()
        self.drecon("sync", "third", self.first)
        self.assertEqual(trees.read(self.work / "third"), files(4))


if __name__ == "__main__":
    support.main()
