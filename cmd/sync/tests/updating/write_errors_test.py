"""Writes that are accepted, and fail only on their way to the disk."""
import errno
import os

import mounts
import support
import trees
import updates
from updates import EARLY, noise

FILE_COUNT = 2100  # so many that the file system is flushed as a whole
FILES = {f"{i % 10}/{i}": noise(i, 16) for i in range(FILE_COUNT)}


def read_from_disk(path):
    """Data whose write has failed stays in memory for a while, and looks right."""
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return file.read()


class ThinDisk(updates.Case):
    """An ext4 whose image is sparse, and lies on a tmpfs that has no room left."""

    def setUp(self):
        super().setUp()
        pool = mounts.tmpfs(self, self.work / "pool", "40m")
        self.source = trees.write(mounts.tmpfs(self, self.work / "memory", "16m") / "source", FILES)
        image, self.filler = pool / "image", pool / "filler"
        script = 'mkfs.ext4 -q -b 4096 -N 5000 -O ^has_journal "$0" 32M && fallocate -l 2M "$0"'
        if self.command("sh", "-c", script, image, code=None).returncode:
            self.skipTest("needs mkfs.ext4")
        self.disk = mounts.loop(self, self.work / "disk", image)
        self.dest = self.disk / "dest"
        self.make_roomy_folders()
        room = os.statvfs(pool)
        self.filler.write_bytes(bytes(room.f_bavail * room.f_frsize))

    def make_roomy_folders(self):
        """Only contents are to be lost. Without a folder's blocks, ext4 would need repair."""
        names = [name + "-" * 100 for name in FILES]
        trees.write(self.dest, dict.fromkeys(names, ""))
        for name in names:
            (self.dest / name).unlink()
        self.command("sync", "-f", self.disk)

    def flush_and_make_room(self):
        """Someone else's flush meets the error first, and later writes succeed."""
        self.assertNotEqual(self.command("sync", "-f", self.disk, code=None).returncode, 0)
        self.filler.unlink()

    def corrupt_files(self):
        root = self.disk / "dest"
        self.command("sync", "-f", self.disk, code=None)
        return [name for name, data in FILES.items()
                if (root / name).exists() and read_from_disk(root / name) != data]

    def assert_fails_and_recovers(self, done):
        self.assertEqual((done.returncode, len(self.corrupt_files())), (11, 0), done.err)
        self.filler.unlink(missing_ok=True)
        self.sync()
        self.assertEqual(self.corrupt_files(), [])
        self.assert_same_tree(times=False)

    def test_an_error_that_passes_before_the_last_flush(self):
        self.assert_fails_and_recovers(
            self.sync_meanwhile(self.flush_and_make_room, at=1000, code=None))

    def test_an_error_behind_fuse(self):
        self.verb = "pull"
        self.dest = mounts.through_fuse(self, self.work / "fuse", self.disk) / "dest"
        self.assert_fails_and_recovers(self.sync(code=None))


@support.linux_only("syncfs")
class FailedFlush(updates.Case):
    def test_the_old_copies_stay(self):
        disk = mounts.tmpfs(self, self.work / "disk", "40m")
        self.source = trees.write(disk / "source", FILES)
        self.dest = updates.write_at(disk / "dest", {"0/0": "old", "stale": "old"}, EARLY)
        self.start_with_fault(["--delete"], call="syncfs", at=1, errno=errno.EIO).finish(11)
        found = trees.read(self.dest)
        self.assertEqual({name: found[name] for name in found if found[name] is not trees.FOLDER},
                         {"0/0": "old", "stale": "old"})


if __name__ == "__main__":
    support.main()
