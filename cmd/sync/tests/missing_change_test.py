"""Changes that are easy to overlook, and the cache that must not hide them."""
import mmap
import os
import re
import time
from pathlib import Path

import mounts
import support
import trees
from random_trees import noise

BIG_BYTES = 1_000_000


def bytes_read():
    """By this process and all the children that it has waited for."""
    return int(re.search(r"rchar: (\d+)", Path("/proc/self/io").read_text())[1])


class Cached(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"big": noise(BIG_BYTES), "d/small": "one"})
        trees.copy(self.source, self.dest)

    def reads_contents(self, *flags):
        before = bytes_read()
        self.push(*flags)
        return bytes_read() - before >= BIG_BYTES

    def warm(self):
        """The cache does not vouch for a file that has only just changed."""
        self.wait_until(lambda: not self.reads_contents() or time.sleep(0.02))

    def assert_finds_edit(self, side, data=b"two", **options):
        trees.rewrite_quietly(side / "d/small", data)
        self.assertEqual(support.actions(self.push("-v", **options)), {"updated d/small"})
        self.assert_same_tree()

    @support.linux_only("the cache")
    def test_equal_size_and_time_hide_nothing(self):
        for side, data in ((self.source, b"two"), (self.dest, b"six")):
            self.warm()
            self.assert_finds_edit(side, data)
            trees.remove(self.cache)
            self.assert_finds_edit(side, data.upper())

    @support.linux_only("the cache")
    def test_checksum_reads_all_despite_the_cache(self):
        self.warm()
        self.assertTrue(self.reads_contents("-c"))

    @support.linux_only("the cache")
    def test_checksum_puts_the_cache_right(self):
        with open(self.source / "d/small", "r+b") as file, mmap.mmap(file.fileno(), 0) as view:
            view[:] = b"two"
            time.sleep(0.2)
            self.warm()
            view[:] = b"six"  # the page is dirty already, so no time changes
            self.push("-c")
            self.assertEqual(self.push("-v")["changes"], [])
        self.assert_same_tree()

    def test_quick_trusts_size_and_time_unless_checksum_is_given_too(self):
        trees.rewrite_quietly(self.source / "d/small", b"two")
        self.assertFalse(self.reads_contents("--quick"))
        self.assertEqual((self.dest / "d/small").read_text(), "one")
        self.push("--quick", "-c")
        self.assert_same_tree()

    @support.linux_only("the cache")
    def test_a_damaged_cache_is_only_slower(self):
        def flip(data, at):
            return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]

        self.warm()
        sound = {path: path.read_bytes() for path in self.cache.rglob("*")
                 if path.is_file() and path.stat().st_size}
        damages = [lambda data: b"", lambda data: data[:-9], lambda data: noise(len(data))]
        damages += [lambda data, part=part: flip(data, len(data) * part // 8) for part in range(8)]
        for damage in damages:
            for path, data in sound.items():
                path.write_bytes(damage(data))
            self.assertEqual(self.push("-v")["changes"], [])
        self.assert_finds_edit(self.source)

    def test_an_unwritable_cache_is_only_slower(self):
        self.cache.mkdir(0o555)
        self.drop_root()
        self.assert_finds_edit(self.source)
        self.assert_finds_edit(self.dest, b"six", env={"XDG_CACHE_HOME": self.source / "big"})

    def test_no_home_is_only_slower(self):
        self.assert_finds_edit(self.source, env={"HOME": None, "XDG_CACHE_HOME": None})


class SmallDifferences(support.Case):
    def test_only_the_mode_the_fraction_or_the_target_differs(self):
        trees.write(self.source, {"mode": "m", "time": "t", "link": trees.Symlink("one")})
        for name in ("time", "link", "."):
            trees.set_time(self.source / name, 10**18)
        self.push()

        def retarget():
            (self.source / "link").unlink()
            (self.source / "link").symlink_to("two")
            for name in ("link", "."):
                trees.set_time(self.source / name, 10**18)

        for expected, change in (
                ("adjusted mode", lambda: (self.source / "mode").chmod(0o2644)),
                ("adjusted time", lambda: trees.set_time(self.source / "time", 10**18 + 1)),
                ("updated link", retarget)):
            change()
            self.assertEqual(support.actions(self.push("-v")), {expected})
            self.assert_same_tree()


class CoarseTimes(support.Case):
    def test_a_rewrite_in_the_tick_of_the_scan_is_found(self):
        self.source = trees.write(mounts.whole_seconds(self, self.work / "disk") / "source", {})
        path = self.source / "a"

        def rewritten_in_one_tick():
            path.write_text("one")
            scanned = path.stat()
            time.sleep(0.05)  # enough for the file to pass for settled, were times fine
            self.push()
            path.write_text("two")
            return path.stat().st_ctime_ns == scanned.st_ctime_ns

        self.wait_until(rewritten_in_one_tick)
        self.push()
        self.assertEqual(trees.read(self.dest), {"a": "two"})

    def test_coarser_times_at_the_destination_cause_no_endless_work(self):
        self.dest = mounts.whole_seconds(self, self.work / "disk") / "dest"
        trees.write(self.source, {"a": noise(50_000), "d/b": "b"})
        for name in ("a", "d/b", "d", "."):
            trees.set_time(self.source / name, 10**18 + 123_456_789)
        self.push()
        self.assertEqual(os.stat(self.dest / "a").st_mtime_ns, 10**18)
        for flags in ([], ["--quick"]):
            report = self.push("-v", *flags)
            self.assertEqual(report["changes"], [])
            self.assertLess(report["stats"]["sent_bytes"], 1000)


if __name__ == "__main__":
    support.main()
