"""Compressed files and their deltas pass between the two versions."""
import gzip

import mixed
import support
from containers import file_pair, tar_of, zip_of
from mixed import NEW, OLD


def tarballs():
    return [gzip.compress(tar_of(files), mtime=0) for files in file_pair()]


class Compressed(mixed.Case):
    def test_on_a_slow_link_they_go_as_they_stand(self):
        self.trees(*({"a.tgz": tarball, "a.zip": zip_of(files)}
                     for tarball, files in zip(tarballs(), file_pair())))
        for command in "push", "pull":
            with self.subTest(command):
                self.sync_smoothly("--bwlimit=300", commands=[command])

    def make_delta(self, maker, old, new):
        (self.work / "old").write_bytes(old)
        (self.work / "new").write_bytes(new)
        self.command(maker, "delta", "old", "new", "-o", "delta")

    def assert_patches(self, patcher):
        self.command(patcher, "patch", "old", "delta", "-o", "out")
        self.assertTrue((self.work / "out").read_bytes() == (self.work / "new").read_bytes())

    def test_the_release_applies_a_delta_without_segments(self):
        self.make_delta(NEW, *tarballs())
        self.assert_patches(OLD)

    def test_this_build_applies_the_releases_delta_of_a_zip(self):
        self.make_delta(OLD, *map(zip_of, file_pair()))
        self.assert_patches(NEW)

    def test_the_release_refuses_a_delta_with_segments(self):
        self.make_delta(NEW, *map(zip_of, file_pair()))
        refusal = self.command(OLD, "patch", "old", "delta", "-o", "out", code=12)
        self.assertIn("newer", refusal.err)
        self.assertFalse((self.work / "out").exists())


if __name__ == "__main__":
    support.main()
