"""XFS shows root each ACL a second time, among the trusted attributes."""
import os

import mounts
import support
import trees


@support.needs("setfacl")
@support.linux_only("ACLs")
class Xfs(support.Case):
    def setUp(self):
        super().setUp()
        self.disk = mounts.xfs(self, self.work / "disk")

    def with_acls(self, folder):
        trees.write(folder, {"d/f": "1"})
        self.command("setfacl", "-m", "u:1234:r", folder / "d/f")
        self.command("setfacl", "-d", "-m", "u:1234:r", folder / "d")
        return folder

    def test_the_second_form_is_not_copied(self):
        self.source = self.with_acls(self.disk / "source")
        self.push("-AX")
        self.assertEqual(os.listxattr(self.dest / "d/f"), ["system.posix_acl_access"])
        self.assertEqual(os.listxattr(self.dest / "d"), ["system.posix_acl_default"])

    def test_a_copy_on_xfs_comes_to_rest(self):
        self.with_acls(self.source)
        self.dest = self.disk / "dest"
        self.push("-AX")
        self.assertEqual(self.push("-AXv")["changes"], [])

    def test_xattrs_alone_leave_acls_as_they_are(self):
        self.dest = self.with_acls(self.disk / "dest")
        trees.copy(self.dest, self.source)
        os.setxattr(self.source / "d/f", "user.a", b"1")
        self.push("-X")
        self.assertLessEqual({"user.a", "system.posix_acl_access"},
                             set(os.listxattr(self.dest / "d/f")))


if __name__ == "__main__":
    support.main()
