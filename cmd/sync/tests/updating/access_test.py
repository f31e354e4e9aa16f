"""Who may read a copy: groups without root, and ACLs under --no-perms."""
import os

import support
import trees
import updates
from support import NOBODY

OURS, FOREIGN = 1, 2  # groups that have names
ALSO_OURS = 54321  # one that has none


@support.needs_root
class Groups(updates.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"folder/file": "1", "link": trees.Symlink("plain"), "plain": "2"})
        self.drop_root()
        self.user["extra_groups"] = [OURS, ALSO_OURS]
        self.set_groups({"folder": OURS, "folder/file": ALSO_OURS, "link": OURS})

    def set_groups(self, groups):
        for name, group in groups.items():
            os.lchown(self.source / name, -1, group)

    def group_of(self, name):
        return (self.dest / name).lstat().st_gid

    def test_new_entries_keep_theirs(self):
        self.sync()
        self.assert_same_tree(owners=True)

    def test_by_number(self):
        self.sync("--numeric-ids")
        self.assert_same_tree(owners=True)

    def test_an_edited_and_a_renamed_file_keep_theirs(self):
        self.sync()
        (self.source / "folder/file").write_text("edited")
        (self.source / "plain").rename(self.source / "moved")
        self.set_groups({"moved": OURS})
        self.sync("--delete")
        self.assert_same_tree(owners=True)

    def test_a_change_of_group_alone(self):
        self.sync()
        for flags, group in (((), OURS), (("--numeric-ids",), ALSO_OURS), (("--quick",), NOBODY)):
            with self.subTest(flags):
                self.set_groups({"plain": group})
                self.assertEqual(support.actions(self.sync_json(*flags)), {"adjusted plain"})
                self.assert_same_tree(owners=True)

    def test_the_set_group_id_bit_outlives_the_change(self):
        (self.source / "folder/file").chmod(0o2755)
        self.sync()
        self.assert_same_tree(owners=True)

    def test_a_foreign_group_is_no_error_and_no_endless_change(self):
        self.set_groups({"plain": FOREIGN})
        self.assertEqual(self.sync().err, "")
        self.assertEqual(self.group_of("plain"), NOBODY)
        self.assertEqual(self.sync_json()["changes"], [])

    def test_no_group_leaves_them_out(self):
        self.sync("--no-group")
        self.assertEqual(self.group_of("folder/file"), NOBODY)

    def test_an_unchanged_tree_takes_one_round_trip(self):
        self.sync()
        self.assertEqual(self.sync_json()["stats"]["round_trips"], 1)

    def test_an_unchanged_tree_with_a_foreign_group_takes_one_round_trip(self):
        self.set_groups({"plain": FOREIGN})
        self.sync()
        self.assertEqual(self.sync_json()["stats"]["round_trips"], 1)


class GroupsPulled(Groups):
    verb = "pull"


@support.needs("setfacl")
class NoPerms(updates.Case):
    def acl(self, path):
        return self.command("getfacl", "--omit-header", "--numeric", path).out

    def check_default_acl(self, default, umask):
        """New entries get what the kernel gives to any new entry."""
        trees.write(self.source, {"file": "1", "folder/inner": "2"})
        self.command("chmod", "-R", "a+w", self.source)
        for folder in (self.dest, self.work / "model"):
            folder.mkdir()
            self.command("setfacl", "-d", "-m", default, folder)
        self.command("sh", "-c", "cd model; mkdir folder; touch file folder/inner", umask=umask)
        self.sync("--no-perms", umask=umask)
        for name in ("file", "folder", "folder/inner"):
            self.assertEqual(self.acl(self.dest / name), self.acl(f"model/{name}"), name)

    @support.linux_only("ACLs")
    def test_a_default_acl_that_is_wider_than_the_umask(self):
        self.check_default_acl("u:1234:rwx,m::rwx", 0o077)

    @support.linux_only("ACLs")
    def test_a_default_acl_that_is_narrower_than_the_umask(self):
        self.check_default_acl("g::-,o::-", 0o002)

    def test_the_umask_holds_without_one(self):
        (trees.write(self.source, {"file": "1"}) / "file").chmod(0o666)
        self.sync("--no-perms", umask=0o027)
        self.assertEqual((self.dest / "file").stat().st_mode & 0o777, 0o640)

    def check_acl_stays(self, *setting):
        trees.write(self.source, {"file": "new"})
        trees.write(self.dest, {"file": "old"})
        self.command("setfacl", *setting)
        before = self.acl(self.dest / "file")
        self.sync("--no-perms")
        self.assert_holds({"file": "new"})
        self.assertEqual(self.acl(self.dest / "file"), before)

    @support.linux_only("ACLs")
    def test_an_updated_file_keeps_its_acl(self):
        self.check_acl_stays("-m", "u:1234:rw,g::-", self.dest / "file")

    @support.linux_only("ACLs")
    def test_an_updated_file_does_not_gain_the_default_acl(self):
        self.check_acl_stays("-d", "-m", "u:1234:rw", self.dest)


class NoPermsPulled(NoPerms):
    verb = "pull"


if __name__ == "__main__":
    support.main()
