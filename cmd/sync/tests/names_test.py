"""Every name and kind of entry that a file system allows."""
import itertools
import os
import stat

import mounts
import support
import trees
from random_trees import noise
from trees import FOLDER, Symlink

ODD_NAMES = [b"new\nline", b"return\r", b"\xff\xfe", b"caf\xc3\xa9", b"cafe\xcc\x81", b"-rf",
             b"it's \"so\"", b"\033[2J", b"\\#012", b" ", b"*", b"x" * 255, b"\xc3\xa9" * 127]


class Names(support.Case):
    def test_names_are_bytes(self):
        for version in (b"one", b"two"):
            trees.write(self.source, {name + b"/" + name: version + name for name in ODD_NAMES})
            self.push()
            self.assert_same_tree()

    def test_names_are_escaped_in_text_and_lossless_in_json(self):
        self.dest.mkdir()
        trees.write(self.source, {name: name for name in ODD_NAMES})
        listing = self.drecon("push", "-n", "--no-times", "source", "dest").stdout
        lines = listing.decode().split("\n")
        self.assertEqual(len(set(lines)), len(ODD_NAMES) + 1)
        self.assertIn("created  \\#033[2J", lines)
        self.assertIn("created  \\#377\\#376", lines)

        changes = self.push("-v", "--no-times")["changes"]
        names = [bytes.fromhex(change["path_hex"]) if "path_hex" in change
                 else change["path"].encode() for change in changes]
        self.assertCountEqual(names, ODD_NAMES)

    def test_paths_may_exceed_path_max(self):
        trees.write(self.source, {"tip/a": "a", "tip/b": noise(2000)})
        for _ in range(25):
            trees.write(self.source, {"next": FOLDER})
            (self.source / "tip").rename(self.source / "next" / ("d" * 200))
            (self.source / "next").rename(self.source / "tip")
        self.push()
        self.assert_same_tree()
        self.command("find", "source", "-name", "b", "-execdir", "mv", "b", "c", ";",
                     env={"PATH": os.defpath})
        self.pull("--delete")
        self.assert_same_tree()
        trees.remove(self.source / "tip")
        self.push("--delete", "--force")
        self.assert_same_tree()

    def test_a_rename_changes_only_the_case(self):
        trees.write(self.dest, {"readme": noise(500), "docs/a": noise(500, 1)})
        trees.write(self.source, {"README": noise(500), "Docs/a": noise(500, 1)})
        self.assertIn("renamed readme README", support.actions(self.push("--delete", "-v")))
        self.assert_same_tree()

    def test_case_changes_at_a_destination_that_ignores_case(self):
        self.dest = mounts.ignoring_case(self, self.work / "disk") / "dest"
        trees.write(self.source, {"readme": noise(500), "docs/a": "a", "docs/b": "b", "edit": "1"})
        flags = ["--delete", "--no-perms", "--no-owner", "--no-group"]
        self.push(*flags)
        trees.remove(self.source)
        wanted = {"README": noise(500), "Docs/a": b"a", "Docs/c": b"c", "EDIT": b"2"}
        trees.write(self.source, wanted)
        self.push(*flags)
        self.assertEqual({str(path.relative_to(self.dest)): path.read_bytes()
                          for path in self.dest.rglob("*") if path.is_file()}, wanted)


class Kinds(support.Case):
    def test_all_six_changes_of_kind(self):
        kinds = {"file": "text", "folder": FOLDER, "symlink": Symlink("text")}
        for old, new in itertools.permutations(kinds, 2):
            trees.write(self.dest, {f"{old} to {new}": kinds[old]})
            trees.write(self.source, {f"{old} to {new}": kinds[new]})
        trees.write(self.source, {"file to folder/a": "a", "symlink to folder/b": "b"})
        self.push()
        self.assert_same_tree()

    def test_replacing_a_full_folder_needs_delete(self):
        trees.write(self.dest, {"a/precious": "1", "b/precious": "2"})
        trees.write(self.source, {"a": "file", "b": Symlink("a"), "c": "c"})
        self.assertIn("--delete", self.drecon("push", "source", "dest", code=23).err)
        self.assertEqual(trees.read(self.dest), {"a/precious": "1", "b/precious": "2", "c": "c"})
        self.push("--delete")
        self.assert_same_tree()

    def test_empty_things_dangling_links_and_far_times(self):
        trees.write(self.source, {"empty": "", "folder": FOLDER, "link": Symlink("/no/such")})
        for times in ((-10**18 - 1, 5 * 10**18 + 1, -1), (5 * 10**18, -1, 0)):
            for name, time_ns in zip(("empty", "folder", "link"), times):
                trees.set_time(self.source / name, time_ns)
            self.push()
            self.assert_same_tree()

    def test_a_fifo_is_never_opened(self):
        """Opening one would hang, or else let the waiting writer through."""
        trees.write(self.source, {"a": "a"})
        trees.write(self.dest, {})
        os.mkfifo(self.source / "fifo")
        os.mkfifo(self.dest / "a")
        writer = self.start("sh", "-c", ": >source/fifo")
        self.push()
        self.assertIsNone(writer.poll())
        self.assertEqual((self.dest / "a").read_text(), "a")
        if support.IS_ROOT:
            self.assert_same_tree()

    @support.linux_only("xattrs")
    def test_read_only_folders_and_files_without_root(self):
        def lock_and_push():
            self.drop_root()
            self.command("chmod", "-R", "a-w", "source")
            self.push("--delete", "-X")
            self.assert_same_tree(xattrs=True)
            self.command("chmod", "-R", "u+w", "source")

        trees.write(self.source, {"d/edited": "1", "d/e/gone": "2", "d/moved": noise(900),
                                  "d/marked": "3", "folder/a": noise(900, 1)})
        os.setxattr(self.source / "d/edited", "user.note", b"new file")
        lock_and_push()

        trees.write(self.source, {"d/edited": "again", "d/new": "4"})
        trees.remove(self.source / "d/e")
        (self.source / "d/moved").rename(self.source / "moved")
        (self.source / "folder").rename(self.source / "d/folder")
        os.setxattr(self.source / "d/marked", "user.note", b"old file")
        lock_and_push()


class HardLinks(support.Case):
    def test_links_made_and_broken_at_the_source(self):
        trees.write(self.source, {"a": "same", "b": "same", "d/c": "other"})
        trees.set_time(self.source / "b", (self.source / "a").stat().st_mtime_ns)
        for change in (":", "ln -f a b", "ln a d/e", "echo more >>a", "cp -p a t; mv t a",
                       "mv b z", "ln -f d/c z"):
            with self.subTest(change):
                self.command("sh", "-c", change, cwd=self.source)
                self.push("-H", "--delete")
                self.assert_same_tree(hard_links=True)

    def test_changing_one_name_leaves_the_others(self):
        trees.write(self.source, {name: name for name in ("content", "mode", "time", "moved")})
        trees.copy(self.source, self.dest)
        self.command("cp", "-al", "dest", "snapshot")
        before = trees.snapshot(self.work / "snapshot")
        self.command("sh", "-c", "echo >>content; chmod 600 mode; touch -d @9 time; "
                                 "mv moved there; chmod 700 there", cwd=self.source)
        self.push("--delete")
        self.assert_same_tree()
        self.assert_same_tree(before, self.work / "snapshot")

    def test_two_names_in_the_destination_can_part(self):
        trees.write(self.dest, {"a": "same"})
        os.link(self.dest / "a", self.dest / "b")
        self.command("cp", "-R", "--preserve=mode,timestamps", "dest", "source")
        (self.source / "b").chmod(0o600)
        self.push()
        self.assert_same_tree()


class Holes(support.Case):
    def put(self, name, size, pieces):
        self.source.mkdir(exist_ok=True)
        with open(self.source / name, "wb") as file:
            for offset, data in pieces.items():
                os.pwrite(file.fileno(), data, offset)
            file.truncate(size)

    def assert_sparse(self, name, size):
        status = (self.dest / name).stat()
        self.assertTrue(stat.S_ISREG(status.st_mode))
        self.assertEqual(status.st_size, size)
        self.assertLess(status.st_blocks * 512, 1 << 19)

    def test_holes_stay_holes_in_new_edited_and_copied_files(self):
        size = 8 << 20
        for data in (b"one", b"two"):
            self.put("ends in a hole", size, {0: data, 3 << 20: noise(5000)})
            self.put("starts with one", size, {size - 3: data})
            self.put(f"only a hole {data}", size, {})
            self.push()
            self.assert_same_tree()
            for name in os.listdir(self.dest):
                self.assert_sparse(name, size)

    @support.linux_only("SEEK_HOLE")
    def test_long_holes_are_neither_sent_nor_searched(self):
        size = 1 << 30
        pieces = {offset << 20: noise(100_000, offset) for offset in (0, 500, 502, 900)}
        self.put("image", size, pieces)
        self.assertLess(self.push()["stats"]["literal_bytes"], 500_000)
        os.remove(self.source / "image")
        self.put("renamed", size, {offset + (3 << 20): data for offset, data in pieces.items()})
        self.assertLess(self.push("--delete", "--force")["stats"]["literal_bytes"], 20_000)
        self.command("cmp", self.source / "renamed", self.dest / "renamed")
        self.assert_sparse("renamed", size)

    def test_a_file_over_4_gib(self):
        pieces = {0: b"start", (1 << 32) - 2: b"across", (1 << 32) + 70_000: b"beyond"}
        self.put("huge", (1 << 32) + 100_000, pieces)
        self.push()
        self.assert_sparse("huge", (1 << 32) + 100_000)
        with open(self.dest / "huge", "rb") as file:
            for offset, data in pieces.items():
                self.assertEqual(os.pread(file.fileno(), len(data) + 1, offset), data + b"\0")


if __name__ == "__main__":
    support.main()
