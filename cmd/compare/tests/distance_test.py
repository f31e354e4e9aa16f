"""drecon distance gives a range that holds the truth, for a few kilobytes."""
import os

import support
import trees
from random_trees import noise

METRICS = ["edit", "hamming", "lz"]


class Distance(support.Case):
    def measure(self, metric, old, new):
        trees.write(self.work, {"old": old, "new": new})
        report = self.drecon_json("distance", "--metric", metric, "--seed=1", "-e", self.pipe(),
                                  "new", f"host:{self.work}/old")
        self.assertLess(sum(self.link_bytes()), 3000)
        self.assertEqual((report["metric"], report["sizes"]), (metric, [len(new), len(old)]))
        return report["distance"]

    def assert_near(self, distance, truth, factor):
        self.assertTrue(distance["low"] <= truth <= distance["high"], distance)
        self.assertTrue(truth / factor <= distance["estimate"] <= truth * factor, distance)

    def test_replaced_bytes(self):
        old = noise(1_200_000)
        new = bytearray(old)
        for at in range(0, len(new), 4000):
            new[at] ^= 1
        for metric, factor in zip(METRICS, [1.3, 1.2, 3]):
            self.assert_near(self.measure(metric, old, bytes(new)), 300, factor)

    def test_a_shift_is_far_only_in_the_hamming_metric(self):
        old = noise(100_000)
        new = b"12345" + old[:-5]
        self.assert_near(self.measure("edit", old, new), 10, 3)
        self.assert_near(self.measure("hamming", old, new), sum(a != b for a, b in zip(old, new)),
                         1.2)

    def test_a_move_is_near_only_in_the_lz_metric(self):
        old = noise(100_000)
        new = old[50_000:] + old[:50_000]
        self.assert_near(self.measure("lz", old, new), 2, 4)
        self.assertGreater(self.measure("edit", old, new)["high"], 90_000)

    def test_only_equal_files_are_at_zero(self):
        for metric in METRICS:
            for data in (b"", b"some text"):
                self.assertEqual(self.measure(metric, data, data)["high"], 0)
                self.assertLess(sum(self.link_bytes()), 300)
                self.assertEqual(self.measure(metric, data, data + b"\0")["low"], 1)

    def test_as_text_with_either_file_remote_or_neither(self):
        trees.write(self.work, {"a": "kitten", "b": "kitten, too", "link": trees.Symlink("a")})
        self.assertEqual(self.drecon("distance", "a", "link").out,
                         "edit distance: 0 (the files are equal)\n")
        words = ("distance", "--metric=hamming", "--seed=1", "-e", self.pipe(),
                 f"host:{self.work}/b", "a")
        self.assertRegex(self.drecon(*words).out,
                         r"\Ahamming distance: about 5 \(between 5 and \d+\)\n\Z")
        self.assertEqual(self.drecon_json(*words)["sizes"], [11, 6])

    def test_what_is_not_a_file_is_refused_by_name(self):
        trees.write(self.work, {"a": "a", "folder/a": "a"})
        os.mkfifo(self.work / "fifo")
        for other in ("absent", "folder", "fifo"):
            for words in (["a", other], [other, "a"]):
                self.assert_one_line(self.drecon("distance", *words, code=3), other)

    def test_a_file_past_the_limit_is_refused_at_once(self):
        trees.write(self.work, {"small": "a", "huge": ""})
        os.truncate(self.work / "huge", 1 << 40)
        for words in (["small", "huge"], ["huge", "small"]):
            self.assert_one_line(self.drecon("distance", "--metric=lz", *words, code=22), "1 GiB")

    def test_a_confined_server_measures_nothing_outside(self):
        trees.write(self.work, {"secret": "s", "jail/a": "s",
                                "jail/link": trees.Symlink("../secret")})
        shell = self.script("shell", f"exec drecon serve --read-only --root {self.work}/jail")
        self.drecon("distance", "-e", shell, "secret", "host:a")
        for path in ("../secret", "link"):
            self.drecon("distance", "-e", shell, "secret", f"host:{path}", code=3)

    def test_wrong_usage(self):
        for words in (["a"], ["--metric=taxi", "a", "b"], ["x:a", "y:b"]):
            self.assert_one_line(self.drecon("distance", *words, code=2))


if __name__ == "__main__":
    support.main()
