"""The cache vouches only on file systems whose stamps are true."""
import os
import shutil
import time

import mounts
import support
import trees

LONG_AGO_NS = 1_000_000_000_500_000_000
SETTLE_S = 0.15  # after which the cache would take a file
BUILDERS = {
    "squashfs": 'mksquashfs "$1" "$0" -noappend -quiet -all-time 1000000000',
    "erofs": 'mkfs.erofs "$0" "$1"',
    "ext4": 'mkfs.ext4 -q -d "$1" "$0" 8M && debugfs -w -R "sif VERSION ctime @1000000000" "$0"',
}


class Stamps(support.Case):
    def write_version(self, folder, version):
        trees.write(folder, {"VERSION": version})
        os.utime(folder / "VERSION", ns=(LONG_AGO_NS, LONG_AGO_NS))
        return folder

    def mount_image(self, kind, version):
        image = self.work / "image"
        image.unlink(missing_ok=True)
        tree = self.write_version(self.work / "tree", version)
        if self.command("sh", "-c", BUILDERS[kind], image, tree, code=None).returncode:
            self.skipTest(f"cannot build an image of {kind}")
        return mounts.loop(self, self.work / "mount", image)

    def check_in_turn(self, kind, push):
        """`push` gets the mounted image, and returns the path of its file's copy."""
        for version in "12":
            mount = self.mount_image(kind, version)
            self.assertEqual(push(mount).read_text(), version)
            mounts.unmount(mount)
            time.sleep(SETTLE_S)

    def push_folder(self, folder, *flags):
        self.drecon("push", *flags, folder, self.dest)
        return self.dest / "VERSION"

    def files_read(self, folder):
        """The names that a second push reads, and what it says."""
        time.sleep(SETTLE_S)
        self.push_folder(folder)
        trace = self.work / "trace"
        done = self.command("strace", "-f", "-y", "-e", "trace=pread64", "-o", trace, self.program,
                            "push", folder, self.dest, env={"ASAN_OPTIONS": "detect_leaks=0"})
        text = trace.read_text()
        return {path.name for path in folder.iterdir() if f"<{path}>" in text}, done.err

    @support.linux_only("a cache of digests")
    def test_a_large_file_that_was_just_written_is_not_read_back(self):
        trees.write(self.source, {"large": "start"})
        os.truncate(self.source / "large", 300 << 20)
        os.utime(self.source / "large", ns=(LONG_AGO_NS, LONG_AGO_NS))
        self.assertEqual(self.files_read(self.source)[0], set())
        self.assertNotIn(f"<{self.dest}/large>", (self.work / "trace").read_text())

    def test_squashfs_images_in_turn(self):
        self.check_in_turn("squashfs", self.push_folder)

    def test_erofs_images_in_turn(self):
        self.check_in_turn("erofs", self.push_folder)

    def test_ext4_images_in_turn(self):
        self.check_in_turn("ext4", self.push_folder)

    def test_an_image_inside_the_tree(self):
        def push(_):
            self.push_folder(self.work, "--include=/mount/***", "--exclude=*")
            return self.dest / "mount/VERSION"
        self.check_in_turn("erofs", push)

    def test_a_single_file_of_an_image(self):
        self.dest.mkdir()
        self.check_in_turn("erofs", lambda mount: self.push_folder(mount / "VERSION"))

    def test_a_symlink_that_is_followed_into_an_image(self):
        trees.write(self.source, {"A": "", "VERSION": trees.Symlink("../mount/VERSION")})
        self.check_in_turn("erofs", lambda _: self.push_folder(self.source, "-L"))

    def test_a_file_that_is_mounted_from_an_image(self):
        def push(mount):
            bound = mounts.bind(self, self.source / "VERSION", mount / "VERSION")
            copy = self.push_folder(self.source)
            mounts.unmount(bound)
            return copy
        trees.write(self.source, {"A": "", "VERSION": ""})
        self.check_in_turn("erofs", push)

    def check_overlay_in_turn(self, *options):
        def push(mount):
            mounts.overlay(self, self.source, mount, *options)
            copy = self.push_folder(self.source / "VERSION")
            mounts.unmount(self.source)
            return copy
        self.dest.mkdir()
        self.check_in_turn("erofs", push)

    def test_an_overlay_on_an_image(self):
        self.check_overlay_in_turn("xino=off")

    def test_an_overlay_that_gives_an_image_its_own_device(self):
        self.check_overlay_in_turn("xino=on")

    def test_a_destination_on_fuse_is_read_again(self):
        self.write_version(self.source, "1")
        behind = self.write_version(self.work / "behind", "1")
        mounts.through_fuse(self, self.dest, behind)
        self.push()
        self.write_version(self.dest, "2")
        self.push()
        self.assertEqual((behind / "VERSION").read_text(), "1")

    @support.linux_only("the cache")
    def test_one_notice_mentions_quick_unless_that_is_of_no_use(self):
        behind = trees.write(self.work / "behind", {f"f{i}": "text" for i in range(300)})
        mounts.through_fuse(self, self.source, behind)
        self.assert_one_line(self.drecon("push", self.source, self.dest), "--quick")
        for flag in ("--quick", "-c"):
            self.assertEqual(self.drecon("push", flag, self.source, self.dest).err, "")

    @support.linux_only("the cache")
    def test_the_notice_comes_once_though_both_ends_give_it(self):
        for folder in (self.source, self.dest):
            behind = trees.write(self.work / f"behind-{folder.name}", {"f": "text"})
            mounts.through_fuse(self, folder, behind)
        self.assert_one_line(self.drecon("push", self.source, self.dest), "--quick")

    @support.needs("strace")
    @support.linux_only("the cache")
    def test_an_overlay_within_one_file_system_keeps_its_cache(self):
        disk = self.work = mounts.tmpfs(self, self.work / "disk")
        mounts.overlay(self, self.source, trees.write(disk / "lower", {"old": "1"}))
        trees.write(self.source, {"new": "2"})
        self.assertEqual(self.files_read(self.source), (set(), ""))

    @support.needs("strace")
    @support.linux_only("the cache")
    def test_only_the_files_from_an_image_are_read_again(self):
        mounts.tmpfs(self, self.source)
        trees.write(self.source, {"A": "1", "VERSION": "", "bound": "", "z": "2"})
        mounts.bind(self, self.source / "VERSION", self.mount_image("erofs", "1") / "VERSION")
        mounts.bind(self, self.source / "bound", shutil.copy(self.source / "A", self.work))
        self.assertEqual(self.files_read(self.source)[0], {"VERSION"})


if __name__ == "__main__":
    support.main()
