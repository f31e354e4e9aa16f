"""An updater's view of patch: chains of deltas, why one does not fit, and the result's access."""
import os
import random
import stat

import support
from deltas import DeltaCase, tar_pair
from random_trees import edited, noise

MISFIT = 13
OTHER_ID = 4321


class ChainTest(DeltaCase):
    def release(self, *packers, versions=None):
        """Writes the versions 0, 1, ... packed in turn, and d1, d2, ..., which lead to them."""
        self.versions = versions or [*tar_pair(), edited(random.Random(2), tar_pair()[1])]
        for i, (packer, data) in enumerate(zip(packers, self.versions)):
            (self.work / str(i)).write_bytes(self.sh(packer, data))
            (self.work / f"{i}.tar").write_bytes(data)
            if i:
                self.drecon("delta", i - 1, i, "-o", f"d{i}")

    def reason(self, words):
        error = self.drecon_json("patch", *words.split(), "-o", "out", code=MISFIT)["error"]
        self.assertEqual(error["kind"], "misfit")
        self.assertFalse((self.work / "out").exists())
        return error["reason"]

    def test_a_chain_goes_on_from_an_uncompressed_result(self):
        for packers in (["gzip"] * 3, ["xz -1"] * 3, ["zstd", "bzip2", "gzip"],
                        ["cat", "gzip", "cat"]):
            with self.subTest(packers):
                self.release(*packers)
                self.drecon("patch", "--uncompressed", "0", "d1", "-o", "current")
                self.drecon("patch", "--uncompressed", "current", "d2", "-o", "current")
                self.assert_holds("current", self.versions[2])

    def test_the_compressed_file_comes_back_unless_both_are_gzip(self):
        for packers in ("xz -1", "xz -1"), ("gzip", "zstd"), ("bzip2", "gzip"):
            self.release(*packers)
            self.drecon("patch", "0.tar", "d1", "-o", "packed")
            self.assert_holds("packed", (self.work / "1").read_bytes())
        self.release("gzip", "gzip")
        self.assertEqual(self.reason("0.tar d1"), "uncompressed_base")

    def test_a_step_may_change_only_the_compression(self):
        self.release("gzip", "xz -1", versions=[tar_pair()[0]] * 2)
        self.drecon("patch", "--uncompressed", "0.tar", "d1", "-o", "out")
        self.assert_holds("out", self.versions[1])

    def test_the_old_file_may_have_had_padding(self):
        old = noise(50_000)
        self.release(*["gzip; head -c 3000 /dev/zero"] * 2,
                     versions=[old + bytes(99), old + bytes(999)])
        self.drecon("patch", "--uncompressed", "0.tar", "d1", "-o", "out")
        self.assert_holds("out", self.versions[1])

    def test_a_program_can_tell_already_new_from_a_wrong_base(self):
        self.release("gzip", "gzip", "gzip")
        for words, reason in (("1 d1", "already_new"), ("--uncompressed 1.tar d1", "already_new"),
                              ("0 d2", "wrong_base"), ("--uncompressed 0.tar d2", "wrong_base"),
                              ("d1 d2", "wrong_base")):
            with self.subTest(words):
                self.assertEqual(self.reason(words), reason)
        self.assertNotIn("reason", self.drecon_json("patch", "0", "1", "-o", "x", code=12)["error"])

    def test_a_file_that_only_grew_is_known_to_be_new(self):
        self.release("gzip", "gzip", versions=[noise(5000), noise(5000) + b"more"])
        self.assertEqual(self.reason("--uncompressed 1.tar d1"), "already_new")

    def test_nothing_from_a_wrong_base_reaches_a_pipe(self):
        self.release("gzip", "gzip")
        (self.work / "0.tar").write_bytes(self.versions[0].replace(b"file-9", b"file-X"))
        done = self.drecon("patch", "--uncompressed", "0.tar", "d1", "-o", "-", code=MISFIT)
        self.assertEqual(done.stdout, b"")


class AccessTest(DeltaCase):
    def setUp(self):
        super().setUp()
        self.make(*tar_pair())
        self.old = self.work / "old"

    def patched(self, name="out"):
        self.drecon("patch", "old", "delta", "-o", name)
        return (self.work / name).stat()

    def test_a_new_name_gets_the_old_mode(self):
        self.drop_root()
        for mode in 0o755, 0o600, 0o775, 0o4711:
            self.old.chmod(mode)
            self.assertEqual(stat.S_IMODE(self.patched(f"{mode}").st_mode), mode)
        self.assertEqual(stat.S_IMODE(self.patched("old").st_mode), 0o4711)

    def test_a_file_that_is_replaced_keeps_its_own_mode(self):
        self.old.chmod(0o755)
        (self.work / "out").touch(0o600)
        self.assertEqual(stat.S_IMODE(self.patched().st_mode), 0o600)

    @support.needs_root
    def test_another_users_file_passes_on_neither_owner_nor_set_id_bits(self):
        os.chown(self.old, OTHER_ID, OTHER_ID)
        self.old.chmod(0o6770)
        about = self.patched()
        self.assertEqual((stat.S_IMODE(about.st_mode), about.st_uid, about.st_gid),
                         (0o750, 0, OTHER_ID))

    @support.needs_root
    def test_a_group_that_cannot_be_kept_passes_its_access_to_no_other(self):
        self.drop_root()
        os.chown(self.old, -1, OTHER_ID)
        self.old.chmod(0o2774)
        for name in "out", "old":
            self.assertEqual(stat.S_IMODE(self.patched(name).st_mode), 0o744)

    @support.needs("setfacl")
    @support.linux_only("ACLs")
    def test_the_acl_is_the_old_one_and_not_the_folders(self):
        if self.command("setfacl", "-dm", f"u:{OTHER_ID}:rw", ".", code=None).returncode:
            self.skipTest("needs ACLs")
        for name, change in ("plain", "chmod 640 old"), ("listed", "setfacl -m g::-,u:99:rw old"):
            self.sh(change)
            self.patched(name)
            self.assertEqual(self.sh(f"getfacl -cn {name}"), self.sh("getfacl -cn old"))


if __name__ == "__main__":
    support.main()
