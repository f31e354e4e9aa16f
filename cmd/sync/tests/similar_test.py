"""A new file is built on an unchanged one that resembles it."""
import random
import re

import support
import trees
from random_trees import edited, noise

SLOW = "--bwlimit=1000"
DUMP = noise(400_000)
NEXT_DUMP = DUMP[:5000] + DUMP[6000:] + b"the end"
MOST_BYTES = 2000


class Similar(support.Case):
    def hold(self, files):
        trees.write(self.source, files)
        trees.copy(self.source, self.dest)

    def add(self, files, *flags):
        trees.write(self.source, files)
        stats = self.push_piped(*flags)["stats"]
        self.assert_same_tree()
        self.assertEqual(stats["redone_files"], 0)
        return stats

    def assert_cheap(self):
        self.assertLess(sum(self.link_bytes()), MOST_BYTES)

    def test_todays_dump_is_a_delta_from_yesterdays(self):
        self.hold({"dump-1223": DUMP})
        stats = self.add({"dump-1224": NEXT_DUMP}, SLOW)
        self.assertEqual(stats["delta_bytes"], len(NEXT_DUMP))
        self.assert_cheap()

    def test_content_decides_and_not_the_name(self):
        decoys = {f"new/report-{i}.txt": noise(len(NEXT_DUMP), i + 1) for i in range(30)}
        self.hold({"far/away/x.bin": DUMP, **decoys})
        self.add({"new/report-30.txt": NEXT_DUMP}, SLOW)
        self.assert_cheap()

    def test_of_many_dumps_a_recent_one_is_taken(self):
        rng, dump, dumps = random.Random(1), DUMP, {}
        for day in range(20):
            at = rng.randrange(len(dump) - 3000)
            dump = dumps[f"dump-{day:02}"] = dump[:at] + rng.randbytes(3000) + dump[at + 3000:]
        for day, name in enumerate(dumps):
            trees.set_time(trees.write(self.source, {name: dumps[name]}) / name, day * 10**14)
        self.hold({})
        self.add({"dump-20": dump + b"more"}, SLOW)
        self.assert_cheap()

    def test_several_copies_of_several_originals(self):
        rng = random.Random(2)
        originals = {f"original{i}": noise(20_000 * (i + 1), i) for i in range(4)}
        self.hold(originals)
        self.add({f"copies/{k}{name}": edited(rng, data, 2, 5)
                  for name, data in originals.items() for k in range(2)}, SLOW)
        self.assert_cheap()

    def test_an_image_that_is_mostly_blank(self):
        image = bytes(1 << 20) + DUMP + bytes(11 << 20)
        self.hold({"monday.img": image})
        self.add({"tuesday.img": image + b"more"})
        self.assertLess(sum(self.link_bytes()), 10_000)

    def test_a_pull_and_drsync_do_it_too(self):
        self.hold({"a": DUMP})
        trees.write(self.source, {"b": NEXT_DUMP})
        report = self.drecon_json("pull", SLOW, "-e", self.pipe(), f"host:{self.source}", self.dest)
        self.assertEqual(report["stats"]["delta_bytes"], len(NEXT_DUMP))
        self.assert_cheap()
        trees.write(self.source, {"c": b"first" + DUMP})
        self.command("drsync", "-a", "-e", self.pipe(), f"{self.source}/", f"host:{self.dest}")
        self.assert_cheap()
        self.assert_same_tree()

    def test_where_a_delta_would_be_slow_the_descent_builds_on_it(self):
        large = noise(40 << 20)
        self.hold({"a": large})
        trees.write(self.source, {"b": large[:999] + large[1000:]})
        stats = self.push()["stats"]
        self.assertEqual(stats["delta_bytes"], 0)
        self.assertGreater(stats["matched_bytes"], len(large) * 0.99)
        self.assert_same_tree()

    def test_an_old_version_under_another_name_is_not_passed_over(self):
        bundle = DUMP[:200_000] + noise(200_000, 1)
        self.hold({"vendor.js": DUMP, "app.1.js": bundle})
        (self.source / "app.1.js").unlink()
        self.add({"app.2.js": bundle + b"more"}, SLOW, "--delete")
        self.assertLess(sum(self.link_bytes()), 10_000)

    def test_it_may_lie_in_a_folder_that_was_renamed(self):
        self.hold({"old/a": DUMP, **{f"old/{i}": str(i) for i in range(40)}})
        (self.source / "old").rename(self.source / "new")
        self.add({"b": NEXT_DUMP}, SLOW, "--delete")
        self.assert_cheap()

    def test_excluded_files_are_no_basis(self):
        self.hold({"private": DUMP})
        self.assertEqual(self.add({"b": NEXT_DUMP}, SLOW, "--exclude=private")["literal_bytes"],
                         len(NEXT_DUMP))

    def test_a_file_that_only_seems_unchanged_costs_a_second_try(self):
        self.hold({"a": DUMP})
        trees.rewrite_quietly(self.dest / "a", DUMP[::-1])
        trees.write(self.source, {"b": NEXT_DUMP})
        self.assertEqual(self.push_piped(SLOW, "--quick")["stats"]["redone_files"], 1)
        self.assertEqual((self.dest / "b").read_bytes(), NEXT_DUMP)

    @support.needs("strace")
    def test_the_search_reads_by_the_new_files_size_and_not_the_trees(self):
        self.hold({f"d{i % 20}/f{i}": noise(20_000, i) for i in range(2000)})
        trees.write(self.source, {"new": noise(20_000, 5000)})
        self.command("strace", "-fy", "-o", "trace", "-e", "pread64,read", self.program, "push",
                     "--quick", SLOW, "-e", self.pipe(), self.source, f"host:{self.dest}",
                     env={"ASAN_OPTIONS": "detect_leaks=0"})
        read = set(re.findall(rf"<{self.source}/(d[^>]*)>", (self.work / "trace").read_text()))
        self.assertTrue(0 < len(read) < 400, len(read))


if __name__ == "__main__":
    support.main()
