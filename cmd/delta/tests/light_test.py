"""delta --light, and old images that are padded to their partition."""
import random
import resource
import struct
import unittest
from pathlib import Path

import support
from deltas import DeltaCase, tar_pair
from random_trees import edited, noise, text

USAGE, MISFIT = 2, 13


def program(shift):
    """Like machine code, of which every address past some point has moved."""
    rng = random.Random(1)
    return b"".join(rng.randbytes(rng.randrange(4, 30))
                    + struct.pack("<I", (address := rng.randrange(1 << 20))
                                  + (shift if address > 1 << 19 else 0)) for _ in range(20_000))


class LightTest(DeltaCase):
    def make(self, old, new, *flags):
        return super().make(old, new, "--light", *flags)

    def test_any_two_files(self):
        for old, new in (b"", b""), (b"", b"new"), (b"old", b""), (noise(999), noise(999, 1)):
            self.round_trip(old, new, most_bytes=len(new) + 70, notice="no smaller")

    def test_random_edits(self):
        for seed in range(20):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                old = text(rng, 20_000) + bytes(500) + noise(9000, seed) + b"\xff" * 500
                self.round_trip(old, edited(rng, old, edits=1 + seed), most_bytes=120 + 40 * seed)

    @support.needs("bsdiff")
    def test_it_is_no_larger_than_bsdiffs(self):
        for old, new in tar_pair(), (program(0), program(200)), (b"old", tar_pair()[0]):
            self.make(old, new)
            self.command("bsdiff", "old", "new", "theirs")
            self.round_trip(old, new, most_bytes=(self.work / "theirs").stat().st_size)

    def test_literals_and_changes_that_fill_several_blocks(self):
        old = noise(2_000_000)
        new = bytearray(old)
        new[::4] = bytes(500_000)
        self.round_trip(old, bytes(new) + text(random.Random(1), 9000) * 100)

    @unittest.skipIf(b"__asan_init" in Path(support.DRECON).read_bytes(), "ASan reserves terabytes")
    def test_patch_needs_no_memory_by_the_size_of_the_files(self):
        old = noise(1 << 20) * 40
        self.make(old, old[999:] + b"end")
        self.drecon("patch", "old", "delta", "-o", "out", preexec_fn=lambda:
                    resource.setrlimit(resource.RLIMIT_DATA, (12 << 20,) * 2))
        self.assert_holds("out", old[999:] + b"end")

    def test_inspect_tells_it(self):
        self.make(*tar_pair())
        self.assertRegex(self.drecon("inspect", "delta").out, "light: +yes\n")


class PaddingTest(DeltaCase):
    def setUp(self):
        super().setUp()
        self.old, self.new = tar_pair()

    def patch(self, base, output="out", code=0):
        (self.work / "base").write_bytes(base)
        report = self.drecon_json("patch", "base", "delta", "-o", output, code=code)
        if code:
            self.assert_holds("base", base)
            return report["error"]["reason"]
        return self.assert_holds(output, self.new)

    def test_erased_bytes_may_follow_the_old_image(self):
        for flags in [], ["--light"]:
            self.make(self.old, self.new, *flags)
            for padding in bytes(70_000), b"\xff" * 70_000:
                self.patch(self.old + padding)
                self.patch(self.old + padding, "base")
                self.assertEqual(self.patch(self.new + padding, code=MISFIT), "already_new")
            self.assertEqual(self.patch(self.old[1:] + bytes(99), code=MISFIT), "wrong_base")

    def test_other_bytes_may_only_for_a_light_delta_and_if_they_are_kept(self):
        self.make(self.old, self.new)
        self.assertEqual(self.patch(self.old + b"data", code=MISFIT), "wrong_base")
        self.make(self.old, self.new, "--light")
        self.patch(self.old + b"data")
        self.assertEqual(self.patch(self.old + b"data", "base", code=MISFIT), "wrong_base")

    def test_a_file_that_grew_by_zeros_is_known_to_be_new(self):
        self.make(self.old, self.old + bytes(99))
        self.assertEqual(self.patch(self.old + bytes(999), code=MISFIT), "already_new")

    @support.needs_root
    def test_a_partition_may_hold_anything_after_it_and_is_never_its_own_output(self):
        self.make(self.old, self.new)
        image = self.old + noise(4096)
        (self.work / "disk").write_bytes(image)
        done = self.command("losetup", "--find", "--show", "disk", code=None)
        if done.returncode:
            self.skipTest("needs a loop device")
        device = done.out.strip()
        self.addCleanup(self.command, "losetup", "--detach", device)
        self.drecon("patch", device, "delta", "-o", "out")
        self.assert_holds("out", self.new)
        self.drecon("patch", device, "delta", "-o", device, code=USAGE)
        self.assert_holds(device, image)


if __name__ == "__main__":
    support.main()
