"""rsync's options have rsync's meaning: both tools update equal copies, which must stay equal."""
import os
import random
import stat

import mounts
import support
import trees
from random_trees import RandomTree
from trees import Symlink

SEEDS = range(int(os.environ.get("SEEDS", 2)))


@support.needs("rsync")
class BesideRsync(support.Case):
    def setUp(self):
        super().setUp()
        self.theirs = self.work / "theirs"

    def run_both(self, *flags, code=0):
        """With -c, contents decide for rsync too."""
        trees.remove(self.theirs)
        trees.copy(self.dest, self.theirs)
        self.command("rsync", "-ac", "--modify-window=-1", *flags, "source/", "theirs", code=code)
        return self.push("--force", *flags, code=code)

    def compare(self, *flags, **aspects):
        self.run_both(*flags)
        self.assert_same_tree(self.theirs, self.dest, **aspects)

    def compare_on_random_trees(self, *flags, decorate=None, **aspects):
        for seed in SEEDS:
            with self.subTest(flags, seed=seed):
                trees.remove(self.source)
                trees.remove(self.dest)
                rng = random.Random(f"{flags} {seed}")
                tree = RandomTree(rng, self.source, 3000).grow(30)
                for _ in range(10 if decorate else 0):
                    decorate(rng, tree)
                trees.copy(self.source, self.dest)
                tree.edit(25, None if "--delete" in flags else [
                    "add", "rewrite", "rename", "swap", "chmod", "touch"]).grow(5)
                for _ in range(10 if decorate else 0):
                    decorate(rng, tree)
                if "--delete" not in flags:
                    self.clear_way()
                self.compare(*flags, **aspects)

    def clear_way(self):
        """Without --delete, a name that is a folder on one side only may fail, for either tool."""
        new, old = trees.snapshot(self.source), trees.snapshot(self.dest)
        for path in sorted(new.keys() & old.keys()):
            if (new[path]["kind"] == "d") != (old[path]["kind"] == "d"):
                trees.remove(self.dest / path)

    def test_modes_and_times(self):
        self.compare_on_random_trees()
        self.compare_on_random_trees("--delete")

    def test_special_mode_bits(self):
        self.compare_on_random_trees("--delete", decorate=lambda rng, tree: rng.choice(
            tree.files() + tree.folders()).chmod(0o700 | rng.getrandbits(12)))

    def test_no_perms(self):
        os.umask(0o027)
        self.compare_on_random_trees("--no-perms")

    def test_no_times(self):
        self.compare_on_random_trees("--no-times", times=False)
        trees.write(self.source, {"fresh": "fresh"})
        trees.set_time(self.source / "fresh", 5)
        self.push("--no-times")
        self.assertGreater((self.dest / "fresh").stat().st_mtime, 10**9)

    @support.needs_root
    def test_owners(self):
        def give_away(rng, tree):
            os.lchown(rng.choice(tree.paths()), *rng.choices([0, 1, 54321], k=2))

        # With --delete a renamed file is moved, and so brings along what is not to be set.
        for flags in (["--delete"], ["--delete", "--numeric-ids"], ["--no-owner"], ["--no-group"]):
            self.compare_on_random_trees(*flags, decorate=give_away, owners=True)

    @support.needs_root
    def test_special_files(self):
        trees.write(self.dest, {"fifo": "was a file"})
        trees.write(self.source, {})
        os.mknod(self.source / "fifo", stat.S_IFIFO | 0o640)
        os.mknod(self.source / "socket", stat.S_IFSOCK | 0o600)
        os.mknod(self.source / "null", stat.S_IFCHR | 0o644, os.makedev(1, 3))
        self.compare()

    def test_hard_links(self):
        self.compare_on_random_trees("-H", "--delete", hard_links=True, decorate=lambda rng, tree:
                                     os.link(rng.choice(tree.files()), tree.free_path()))

    @support.linux_only("xattrs")
    def test_xattrs(self):
        def mark(rng, tree):
            path = rng.choice(tree.files() + tree.folders())
            for name in os.listxattr(path)[:rng.randrange(2)]:
                os.removexattr(path, name)
            os.setxattr(path, f"user.{rng.randrange(3)}", rng.randbytes(rng.randrange(50)))

        self.compare_on_random_trees("-X", "--delete", decorate=mark, xattrs=True)

    @support.needs("setfacl")
    @support.linux_only("ACLs")
    def test_acls(self):
        def grant(rng, tree):
            path = rng.choice(tree.files() + tree.folders()[1:])
            default = "d:" if path.is_dir() and rng.randrange(2) else ""
            entry = default + rng.choice(["u:1:r", "g:54321:rw", "u:54321:-"])
            self.command("setfacl", *rng.choice([["-m", entry]] * 3 + [["-b"]]), path)

        self.compare_on_random_trees("-A", "--delete", decorate=grant, xattrs=True)

    def test_update(self):
        self.compare_on_random_trees("-u")

    def test_update_leaves_even_the_metadata_of_a_newer_file(self):
        trees.write(self.source, {"same": "same", "other": "older"})
        trees.write(self.dest, {"same": "same", "other": "newer"})
        self.command("sh", "-c", "chmod 600 *; touch -d @9 *", cwd=self.source)
        self.compare("-u")
        self.compare("-u", "--no-times", times=False)

    def test_ignore_existing(self):
        self.compare_on_random_trees("--ignore-existing")

    def test_delete_excluded(self):
        self.compare_on_random_trees("--delete", "--delete-excluded", "--exclude=*.[ch]",
                                     "--exclude=lib")

    def test_quick_and_checksum(self):
        trees.write(self.source, {"quiet": "one", "grown": "one", "touched": "one"})
        trees.copy(self.source, self.dest)
        trees.rewrite_quietly(self.source / "quiet", b"two")
        trees.write(self.source, {"grown": "three", "touched": "two"})
        trees.set_time(self.source / "touched", 10**18)
        trees.copy(self.dest, self.theirs)
        for theirs, ours in (("-a", "--quick"), ("-ac", "-c")):
            self.command("rsync", theirs, "--modify-window=-1", "source/", "theirs")
            self.push(ours)
            self.assert_same_tree(self.theirs, self.dest)

    def test_copy_links(self):
        trees.write(self.work, {"elsewhere/b": "b", "dest/file": Symlink("a")})
        trees.write(self.source, {"a": "a", "file": Symlink("a"), "twice": Symlink("file"),
                                  "folder": Symlink("../elsewhere")})
        self.compare("-L")
        trees.write(self.source, {"dangling": Symlink("nowhere")})
        self.run_both("-L", code=23)
        self.assert_same_tree(self.theirs, self.dest)

    def test_copy_links_ends_at_a_loop(self):
        trees.write(self.source, {"d/a": "a", "d/loop": Symlink("..")})
        self.push("-L", code=23)
        self.assertEqual(trees.read(self.dest), {"d/a": "a"})

    def test_one_file_system(self):
        trees.write(self.work, {"source/a": "a", "dest/b": "b"})
        trees.write(mounts.tmpfs(self, self.source / "mounted"), {"c": "c"})
        self.compare("-x", "--delete")
        self.assertEqual(trees.read(self.dest), {"a": "a", "mounted": trees.FOLDER})

    def test_one_file_system_deletes_nothing_on_another(self):
        trees.write(self.source, {"a": "a"})
        trees.write(mounts.tmpfs(self, self.dest / "mounted"), {"c": "c"})
        self.push("-x", "--delete")
        self.assertEqual(trees.read(self.dest), {"a": "a", "mounted/c": "c"})

    def test_backup_dir(self):
        trees.write(self.dest, {"d/edited": "old", "gone/a": "a", "same": "same", "mode": "m",
                                "link": Symlink("old")})
        trees.write(self.source, {"d/edited": "new", "same": "same", "mode": "m",
                                  "link": Symlink("new")})
        (self.source / "mode").chmod(0o600)
        trees.copy(self.dest, self.theirs)
        for text in ("newer", "newest"):
            trees.write(self.source, {"d/edited": text})
            self.command("rsync", "-ac", "--delete", "--backup-dir=../their backup", "source/",
                         "theirs")
            self.push("--delete", "--backup-dir=../our backup")
            self.assert_same_tree()
            self.assertEqual(trees.read(self.work / "our backup"),
                             trees.read(self.work / "their backup"))

    def test_a_backup_dir_inside_the_destination_is_not_deleted(self):
        for text in ("one", "two", "two"):
            trees.write(self.source, {"a": text})
            self.push("--delete", "--backup-dir=old/versions")
        self.assertEqual(trees.read(self.dest), {"a": "two", "old/versions/a": "one"})

    def test_max_delete(self):
        trees.write(self.source, {"new": "new"})
        for limit, code in ((0, 25), (3, 25), (5, 0)):
            trees.write(self.dest, {f"old {i}": str(i) for i in range(5)})
            self.run_both("--delete", f"--max-delete={limit}", code=code)
            self.assertEqual(len(os.listdir(self.dest)), len(os.listdir(self.theirs)))
            self.assertTrue((self.dest / "new").exists())

    def test_options_that_change_metadata(self):
        self.compare_on_random_trees("--chmod=D750,Fgo-w,+X")
        self.compare_on_random_trees("--no-perms", "-E")
        self.compare_on_random_trees("--delete", "-OJ", times=False)
        if support.IS_ROOT:
            self.compare_on_random_trees("--chown=1:2", owners=True)
            self.compare_on_random_trees("--usermap=root:7", "--groupmap=0-9:8", owners=True)

    def test_options_that_skip(self):
        for flags in (["--existing"], ["--min-size=100", "--max-size=2k"], ["--safe-links"],
                      ["--no-links"], ["-m", "--exclude=*.[ch]"], ["-C"]):
            self.compare_on_random_trees(*flags, times=False)

    def test_options_that_change_only_the_way(self):
        for flag in ("--delete-before", "--delete-after", "--inplace", "--delay-updates",
                     "--partial-dir=.part", f"--temp-dir={self.work}", "-lptgoDSzW"):
            self.compare_on_random_trees("--delete", flag)

    def test_filter_rules(self):
        trees.write(self.source, {".rsync-filter": "- *.o\nP /cache", "a.o": "", "hidden": "new",
                                  "d/.rsync-filter": "+ b.o", "d/b.o": "", "d/c.o": ""})
        trees.write(self.dest, {"cache/x": "", "hidden": "old", "log": "", "gone": ""})
        self.compare("--delete-after", "-F", "-f", "H hidden", "--filter=protect log")

    def test_size_only_and_time_window(self):
        for flag in ("--size-only", "--modify-window=2"):
            for top, text, time_s in ((self.source, "new", 10), (self.dest, "old", 12)):
                trees.write(top, {"near": text, "far": text})
                trees.set_time(top / "near", time_s * 10**9)
                trees.set_time(top / "far", time_s * 10**11)
            self.push(flag)
            self.assertEqual(trees.read(self.dest),
                             {"near": "old", "far": "old" if flag == "--size-only" else "new"})

    def test_backups_beside_their_files(self):
        trees.write(self.source, {"a": "new"})
        trees.write(self.dest, {"a": "old", "gone": "gone"})
        self.compare("--delete", "-b", "--suffix=.was", times=False)

    def test_links_to_folders(self):
        trees.write(self.source, {"real/a": "a", "link": Symlink("real"), "kept/b": "b",
                                  "out": Symlink("../outside")})
        trees.write(self.work, {"outside": "outside", "dest/kept": Symlink("there"),
                                "dest/there": trees.FOLDER})
        self.compare("-kK", "--copy-unsafe-links", times=False)

    def test_link_dest_trusts_only_contents(self):
        trees.write(self.source, {"same": "same", "quiet": "one", "was": "renamed"})
        old = trees.copy(self.source, self.work / "old")
        trees.rewrite_quietly(self.source / "quiet", b"two")
        (self.source / "was").rename(self.source / "is")
        for run in (self.push, self.pull, self.push_piped):
            trees.remove(self.dest)
            run("--link-dest=../old")
            self.assert_same_tree()
            self.assertTrue(os.path.samefile(old / "same", self.dest / "same"))
            self.assertTrue(os.path.samefile(old / "was", self.dest / "is"))

    def test_moving_with_a_format_and_a_log(self):
        for command in ("push", "pull"):
            trees.write(self.source, {f"d/{command}": "text"})
            done = self.drecon(command, "--remove-source-files", "--out-format=%l %n",
                               "--log-file=log", "source", "dest")
            self.assertIn(f"4 d/{command}", done.out.splitlines())
            self.assertIn(f"f+++++++++ d/{command}\n", (self.work / "log").read_text())
            self.assertEqual(trees.read(self.source), {"d": trees.FOLDER})
        self.assertEqual(trees.read(self.dest), {"d/push": "text", "d/pull": "text"})

    def test_itemised_changes(self):
        trees.write(self.dest, {"grown": "1", "edited": "2", "mode": "3", "time": "4",
                                "gone/a": "5", "link": Symlink("old"), "kind": "6"})
        self.command("touch", "-h", "-d", "@9", *self.dest.iterdir(), self.dest)
        trees.copy(self.dest, self.source)
        self.command("sh", "-c", "echo >>grown; printf x >edited; chmod 600 mode; touch time; "
                     "rm -r gone kind; ln -sf new link; mkdir kind; echo y >kind/new",
                     cwd=self.source)
        self.assertCountEqual(
            self.drecon("push", "-ni", "--delete", "source", "dest").out.splitlines(),
            self.command("rsync", "-acni", "--delete", "source/", "dest").out.splitlines())


if __name__ == "__main__":
    support.main()
