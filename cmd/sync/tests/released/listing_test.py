"""Both versions derive the same keys, tables and records, and so list only what differs."""
import os
import stat

import mixed
import mounts
import support
import trees
from messages import Type
from trees import FOLDER, Symlink

STALLING_SEED = "--seed=1"  # it makes the estimate for edited_tree() too low


def files(count, prefix="", version=""):
    return {f"{prefix}d{i % 7}/file{i}": f"{prefix} {i} {version}" for i in range(count)}


class Documents(mixed.Case):
    def edited_tree(self):
        old = files(600)
        self.trees(old, {**dict(list(old.items())[:-5]), **files(30, version="2"), "d1/new": "n"})

    def test_equal_trees_agree_at_once(self):
        self.trees(*[{**files(20), "link": Symlink("d1"), "empty": "", "hollow": FOLDER}] * 2)
        for run in self.sync(crossing=[Type.REQUEST, Type.SOURCE, Type.SUMMARY, Type.DONE]):
            self.assertFalse(run.bodies(Type.OFFER), str(run))

    def test_a_few_changes_among_many_are_peeled_and_reported(self):
        self.edited_tree()
        runs = self.sync_smoothly("-v", "--seed=2",
                                  crossing=[Type.OFFER, Type.ENTRIES, Type.PASS_END])
        self.assert_crossed([run for run in runs if run.command == "push"], Type.EVENT)
        self.assertLess(runs[0].bytes_in(Type.OFFER), 600 * 8 // 2)

    def test_a_table_that_stalls_gets_more_cells(self):
        self.edited_tree()
        self.sync_smoothly(STALLING_SEED, crossing=[Type.MORE, Type.CELLS])

    def test_a_long_list_takes_several_messages(self):
        self.trees({}, {f"link{i}": Symlink(f"{i:04}" * 1000) for i in range(280)})
        self.assertGreater(len(self.sync_smoothly()[0].bodies(Type.ENTRIES)), 1)

    def test_a_receiver_with_far_more_offers_nothing(self):
        self.trees({f"file{i}": str(i) for i in range(200)}, {"file0": "0", "file1": "new"})
        self.sync_smoothly(crossing=[Type.WANT, Type.PASS])

    def test_a_moved_file_brings_no_contents(self):
        self.trees({**files(3), "from": "moved" * 99}, {**files(3), "to": "moved" * 99})
        for run in self.sync_smoothly("-v"):
            self.assertEqual((run.stats["renamed"], run.stats["literal_bytes"]), (1, 0), str(run))

    def test_a_released_receiver_follows_renamed_folders(self):
        """The folders have each size around the least that is offered."""
        def folders(name, content):
            return {f"{name}{size}/{'sub/' * (i % 2)}file{i}": f"{content} {size} {i}"
                    for size in range(2, 17) for i in range(size)}
        kept = folders("kept", "k")
        self.trees({**kept, **folders("old", "m")},
                   {**kept, **folders("new", "m"), "new16/file0": "2"})
        runs = self.run_all("--delete", "--force")
        for run in runs[1:]:
            self.assert_same_tree(self.source, run.folder / "dest")
            self.assertLessEqual(run.stats["literal_bytes"], 1, str(run))
            if run.sender == mixed.NEW:
                self.assert_crossed([run], Type.FOLDER_OFFER, Type.FOLDERS)
                self.assert_as_released(run, runs[0])
                self.assertLess(run.stats["renamed"], len(kept) / 2, str(run))

    def test_quick_with_a_new_hard_link_to_a_file_that_both_have(self):
        self.trees(*[{f"f{i}": f"file {i}" for i in range(40)}] * 2)
        os.link(self.source / "f1", self.source / "link")
        for run in self.run_all("--quick", "-H"):
            dest = run.folder / "dest"
            self.assert_same_tree(self.source, dest)
            self.assertTrue((dest / "link").samefile(dest / "f1"), str(run))
            self.assertEqual(len(run.bodies(Type.CHANGES)), 1, str(run))

    def test_quick_keys_hold_size_and_whole_seconds(self):
        old = {**files(60), "same": "aaa", "longer": "b", "later": "c"}
        self.trees(old, {**old, "same": "AAA", "longer": "bb", "later": "C"})
        trees.set_time(self.source / "later", mixed.TIME_NS + 10**9)
        trees.set_time(self.source / "same", mixed.TIME_NS + 1)
        self.assertEqual(self.sync_smoothly("--quick", mirrors=False)[0].stats["updated"], 2)

    def test_a_single_file(self):
        self.dest.mkdir()
        self.source.write_text("alone")
        self.sync(mirrors=False, aspects={"times": False}, crossing=[Type.CONTENT])


class Metadata(mixed.Case):
    def test_every_kind_of_entry_is_sent_and_then_recognised(self):
        self.trees({}, {"file": "f", "empty": "", "folder": FOLDER, "link": Symlink("file"),
                        b"\xff name": "n", "folder.c": "sorts after", "folder/in": "i"})
        os.link(self.source / "file", self.source / "second name")
        with open(self.source / "sparse", "wb") as sparse:
            sparse.truncate(1 << 18)
        if support.IS_ROOT:
            for kind in (stat.S_IFIFO, stat.S_IFSOCK, stat.S_IFCHR, stat.S_IFBLK):
                os.mknod(self.source / f"node{kind}", kind | 0o600, os.makedev(240, 300))
        (self.source / "file").chmod(0o4751)
        trees.set_time(self.source / "empty", -10**9 - 1)
        for run in self.sync_smoothly("-H", "-v", aspects={"hard_links": True}):
            self.assertLess((run.folder / "dest/sparse").stat().st_blocks, 100, str(run))
        trees.remove(self.dest)
        trees.copy(self.source, self.dest)
        self.assertFalse(self.sync("-H")[0].bodies(Type.OFFER))

    def test_a_mount_point_is_sent_unlisted(self):
        self.trees({"mounted/kept": "k"}, {"a": "1"})
        mixed.write(mounts.tmpfs(self, self.source / "mounted"), {"beyond": "b"})
        self.sync_smoothly("-x", mirrors=False)

    def test_a_few_changed_times_and_modes_among_many_take_a_second_table(self):
        self.trees(files(1200), files(1200))
        for i, name in enumerate(files(20)):
            (self.source / name).chmod(0o600 if i % 2 else 0o644)
            trees.set_time(self.source / name, mixed.TIME_NS + (0, 0, 1, 10**9)[i % 4])
        yardstick = self.sync_smoothly("-v", crossing=[Type.META_OFFER, Type.META])[0]
        self.assertEqual(len(yardstick.bodies(Type.META_OFFER)), 2)

    @support.linux_only("xattrs")
    def test_attributes_of_all_files_take_several_messages(self):
        self.trees(files(380), files(380))
        for i, name in enumerate(files(380)):
            os.setxattr(self.source / name, "user.note", b"%03d" % i * 1000)
        yardstick = self.sync_smoothly("-X", aspects={"xattrs": True})[0]
        self.assertGreater(len(yardstick.bodies(Type.META)), 1)

    @support.needs_root
    @support.needs("setfacl")
    @support.linux_only("xattrs")
    def test_owners_acls_and_attributes(self):
        self.trees(files(80), {**files(80), "d1/new": "n"})
        for root, names in ((self.dest, ["d0/file0", "d3"]),
                            (self.source, ["d0/file0", "d1/file1", "d1/new", "d2"])):
            for name in names:
                os.chown(root / name, 1, 54321)
                os.setxattr(root / name, "user.colour", b"\0blue")
                self.command("setfacl", "-m", "user:2:rw,group:3:r", root / name)
        os.chown(self.source / "d4/file4", 1, 0)
        os.chown(self.source / "d5/file5", 0, 1)
        self.command("setfacl", "-dm", "user:3:r", self.source / "d2")
        for flags in (["-AX"], ["-AX", "--numeric-ids"]):
            self.sync_smoothly("-v", *flags, aspects={"owners": True, "xattrs": True},
                               crossing=[Type.META])


if __name__ == "__main__":
    support.main()
