"""Where the file system can, new files share blocks with what they were made from."""
import os
import random

import mounts
import support
import trees

MIB = 1 << 20


@support.linux_only("copy_file_range")
class Sharing(support.Case):
    def setUp(self):
        super().setUp()
        self.disk = mounts.xfs(self, self.work / "disk")
        self.dest = self.disk / "dest"
        self.data = random.Random(1).randbytes(16 * MIB + 1234)
        trees.write(self.source, {"image": self.data})

    def used_bytes(self):
        self.command("sync", "-f", self.disk)
        system = os.statvfs(self.disk)
        return (system.f_blocks - system.f_bfree) * system.f_frsize

    def growth_after(self, change):
        """The old file keeps its blocks, since it has another name."""
        self.push()
        os.link(self.dest / "image", self.disk / "kept")
        old, before = (self.dest / "image").read_bytes(), self.used_bytes()
        change()
        self.assertEqual(self.push()["stats"]["redone_files"], 0)
        self.assert_same_tree()
        self.assertTrue((self.disk / "kept").read_bytes() == old)
        return self.used_bytes() - before

    def overwrite(self, *offsets):
        with open(self.source / "image", "r+b") as image:
            for offset in offsets:
                image.seek(offset)
                image.write(b"edit" * 100)

    def test_edits_in_place_take_little_room(self):
        self.assertLess(self.growth_after(lambda: self.overwrite(77, 5 * MIB + 1, 9 * MIB)), MIB)

    def test_a_copy_takes_little_room(self):
        self.assertLess(self.growth_after(lambda: trees.write(self.source, {"2": self.data})), MIB)

    def test_what_has_shifted_by_part_of_a_block_is_written(self):
        shifted = self.data[:12 * MIB] + b"more" + self.data[12 * MIB:]
        growth = self.growth_after(lambda: trees.write(self.source, {"image": shifted}))
        self.assertIn(growth // MIB, (3, 4, 5))

    def test_holes_stay(self):
        os.truncate(self.source / "image", 64 * MIB)
        self.overwrite(40 * MIB)
        self.assertLess(self.growth_after(lambda: self.overwrite(MIB, 50 * MIB)), MIB)
        self.assertLess((self.dest / "image").stat().st_blocks * 512, 18 * MIB)


if __name__ == "__main__":
    support.main()
