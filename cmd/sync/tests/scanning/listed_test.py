"""What lies on the way to a path of --files-from."""
import os

import mounts
import support
import trees
from trees import Symlink


class Listed(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.work / "outside", {"secret": "s"})
        trees.write(self.source, {
            "releases/7/app": "x", "releases/7/other": "y", "releases/7/link": Symlink("app"),
            "releases/7/out": Symlink("../../../outside"), "current": Symlink("releases/7"),
            "file": "f", "dangling": Symlink("nowhere"), "to-file": Symlink("file"),
            "loop": Symlink("loop"), "here": Symlink(".")})

    def listing(self, *paths):
        (self.work / "list").write_text("".join(f"{path}\n" for path in paths))
        return "--files-from=list"

    @support.needs("rsync")
    def test_symlinks_on_the_way_become_folders_as_with_rsync(self):
        for paths in (["current/app"], ["current/link", "current/out"], ["current/out/secret"],
                      ["current", "releases/7/out"], ["current/app", "releases"],
                      ["here/here/file"]):
            for run in (self.push, self.pull):
                with self.subTest(paths=paths, run=run.__name__):
                    trees.remove(self.dest)
                    trees.remove(self.work / "expected")
                    self.command("rsync", "-ar", self.listing(*paths), self.source, "expected")
                    run(self.listing(*paths))
                    self.assertEqual(trees.read(self.dest), trees.read(self.work / "expected"))
                    self.assertEqual(run("-v", self.listing(*paths))["changes"], [])

    @support.linux_only("xattrs")
    def test_the_folder_has_the_metadata_of_the_one_that_was_reached(self):
        os.chmod(self.source / "releases/7", 0o750)
        os.setxattr(self.source / "releases/7", "user.a", b"1")
        self.push("-X", self.listing("current/app"))
        self.assertEqual((self.dest / "current").lstat().st_mode, 0o40750)
        self.assertEqual(os.getxattr(self.dest / "current", "user.a"), b"1")

    def test_a_symlink_at_the_destination_is_replaced_and_not_followed(self):
        trees.write(self.dest, {"current": Symlink("../outside")})
        self.push(self.listing("current/app"))
        self.assertEqual(trees.read(self.dest), {"current/app": "x"})
        self.assertEqual(trees.read(self.work / "outside"), {"secret": "s"})

    def test_a_way_that_ends_is_reported_and_the_old_copy_stays(self):
        for name in ("file", "dangling", "to-file", "loop", "current/missing"):
            with self.subTest(name=name):
                trees.remove(self.dest)
                trees.write(self.dest, {f"{name}/x": "old"})
                done = self.drecon("push", "--delete", self.listing(f"{name}/x"), self.source,
                                   self.dest, code=23)
                self.assertIn(f"{name}/x: is listed, but", done.err)
                self.assertEqual(trees.read(self.dest), {f"{name}/x": "old"})

    def test_a_file_in_the_way_is_still_sent_if_it_is_listed(self):
        self.push(self.listing("file/x", "file"), code=23)
        self.assertEqual(trees.read(self.dest), {"file": "f"})

    def test_a_path_on_a_file_system_that_is_left_out_is_reported(self):
        trees.write(mounts.tmpfs(self, self.source / "disk"), {"x": "1"})
        done = self.drecon("push", "-x", self.listing("disk/x"), self.source, self.dest, code=23)
        self.assertRegex(done.err, "disk/x: .* -x")

    def test_a_confined_server_follows_none_and_says_so(self):
        shell = self.script("shell", f"exec {self.program} serve --root {self.source}")
        done = self.drecon("pull", "-e", shell, self.listing("releases/7/out/secret", "file"),
                           "host:.", self.dest, code=23)
        self.assertRegex(done.err, "out/secret: .* confined server")
        self.assertEqual(trees.read(self.dest), {"file": "f", "releases/7": trees.FOLDER})


if __name__ == "__main__":
    support.main()
