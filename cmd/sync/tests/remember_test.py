"""--remember, and drecon cache."""
import os
import random
import stat

import support
import trees
from random_trees import RandomTree, noise, relinked

SLOW = "--bwlimit=500"
FILES = {f"d{i % 3}/f{i}": noise(6000, i) for i in range(30)}
CHANGED = list(FILES)[:10]
MOST_BYTES = 3000  # the descent needs 7,000


def version(number):
    """Each differs from all others in ten files, and too densely for blocks to match."""
    return {name: relinked(data, 40 + number) if number and name in CHANGED else data
            for name, data in FILES.items()}


class Case(support.Case):
    def setUp(self):
        super().setUp()
        self.store = self.cache / "drecon/remembered"

    def send(self, number, *flags, **options):
        """Pushes a version, and returns the statistics."""
        trees.write(self.source, version(number))
        self.report = self.push_piped(SLOW, "--delete", "--remember", *flags, **options)
        self.assert_same_tree()
        return self.report["stats"]

    def assert_delta(self, stats, round_trips=2):
        self.assertEqual([stats[key] for key in ("delta_bytes", "redone_files", "round_trips")],
                         [60_000, 0, round_trips])
        self.assertLess(sum(self.link_bytes()), MOST_BYTES)

    def kept(self, pattern="*"):
        return sorted(self.store.glob(pattern))

    def kept_bytes(self):
        return sum(path.stat().st_size for path in self.kept())


class Remember(Case):
    def test_the_next_push_is_a_delta_in_two_round_trips(self):
        self.send(0)
        for number in 1, 2:
            self.assert_delta(self.send(number))
            self.assertLess(self.link_bytes()[1], 100, "the receiver offers no keys")
        self.assertEqual(self.report["warnings"], [])

    def test_a_push_that_changes_nothing_is_remembered_too(self):
        trees.copy(trees.write(self.source, version(0)), self.dest)
        self.assertEqual(self.push_piped("--remember")["stats"]["round_trips"], 1)
        self.assert_delta(self.send(1))

    def test_changed_metadata_costs_a_round_trip_only_if_the_receiver_has_its_own(self):
        self.send(0)
        (self.source / "d0/f27").chmod(0o600)
        self.assertEqual(self.send(0)["round_trips"], 2)
        (self.source / "d0/f27").chmod(0o644)
        self.assert_delta(self.send(1))
        (self.dest / "d0").chmod(0o700)
        self.assert_delta(self.send(2), round_trips=3)

    def test_the_receiver_may_hold_any_version_under_any_name(self):
        for number in range(3):
            self.send(number)
        self.source, self.dest = self.work / "other source", self.work / "other dest"
        trees.write(self.dest, version(1))
        self.assert_delta(self.send(3))
        self.assertLess(self.link_bytes()[1], 100)

    def test_it_may_hold_a_mix_of_versions_and_edits_of_its_own(self):
        for number in range(3):
            self.send(number)
        trees.write(self.dest, {CHANGED[0]: version(0)[CHANGED[0]], "extra": "x",
                                CHANGED[1]: version(3)[CHANGED[1]] + b"own"})
        stats = self.send(3)
        self.assertEqual((stats["delta_bytes"], stats["redone_files"]), (54_000, 0))
        self.assertGreater(stats["matched_bytes"], 5000)

    def test_renamed_and_edited_files_and_new_folders(self):
        self.send(0)
        for name in CHANGED:
            (self.source / name).unlink()
        trees.write(self.source, {f"new/{name}": version(1)[name] for name in CHANGED})
        self.assert_delta(self.push_piped(SLOW, "--delete", "--remember")["stats"])
        self.assert_same_tree()

    def test_with_other_ways_to_compare_and_to_write(self):
        for flags in (["--hash=sha256"], ["--inplace"], ["--delete-before"], ["-H", "-c"],
                      ["--backup-dir=../backups"]):
            with self.subTest(flags):
                self.send(0, *flags)
                self.assert_delta(self.send(1, *flags))
        self.assert_delta(self.send(2, "-u"), round_trips=3)

    def test_the_environment_and_drsync(self):
        for number in range(3):
            trees.write(self.source, {name: data for name, data in version(number).items()
                                      if name in CHANGED or not number})
            for name in CHANGED:
                trees.set_time(self.source / name, number * 10**10)
            self.command("drsync", "-a", SLOW, *["--remember"][:number % 2], "-e", self.pipe(),
                         f"{self.source}/", f"host:{self.dest}",
                         env={"DRECON_REMEMBER": 1 - number % 2})
            self.assert_same_tree()
            self.assertEqual(sum(self.link_bytes()) < MOST_BYTES, number > 0)

    @support.needs("rsync")
    def test_rsync_is_not_handed_the_option(self):
        trees.write(self.source, {"a": "1"})
        done = self.command("drsync", "-a", "--remember", "--fake-super", "source/", "dest")
        self.assertIn("handing over", done.err)
        self.assertEqual(trees.read(self.dest), {"a": "1"})

    def test_an_archive_is_remembered_as_its_tree(self):
        self.command("tar", "czf", "old.tgz", "-C", trees.write(self.source, version(0)), ".")
        self.drecon("push", "--remember", "--unpack", "old.tgz", self.dest)
        self.assertEqual(self.send(1)["delta_bytes"], 60_000)

    def test_nothing_is_kept_unless_asked_nor_in_a_dry_run_or_a_pull(self):
        trees.write(self.source, FILES)
        always = {"DRECON_REMEMBER": 1}
        self.push("-n", "--remember")
        self.push()
        self.push("--no-remember", env=always)
        self.push(env={"DRECON_REMEMBER": "No"})
        self.pull(env=always)
        self.push("--protocol=ims", env=always)
        self.assertFalse(self.store.exists())
        self.pull("--remember", code=2)
        self.push("--remember", "--protocol=ims", code=2)

    def test_random_trees_with_random_edits(self):
        delta_count = 0
        for seed in range(12):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                for top in self.source, self.dest:
                    trees.remove(top)
                tree = RandomTree(rng, self.source)
                tree.grow(40)
                for _ in range(4):
                    stats = self.push(SLOW, "--delete", "--force", "--remember")["stats"]
                    self.assert_same_tree()
                    self.assertEqual(stats["redone_files"], 0)
                    delta_count += stats["delta_bytes"] > 0
                    tree.edit(12)
        self.assertGreater(delta_count, 15)


class Store(Case):
    def test_it_is_private_whatever_the_umask(self):
        self.store.mkdir(parents=True, mode=0o755)
        self.send(0, umask=0)
        self.assertEqual({stat.S_IMODE(path.stat().st_mode) & 0o077
                          for path in [self.store, *self.kept()]}, {0})

    @support.needs_root
    def test_a_folder_of_another_user_is_not_used(self):
        self.store.mkdir(parents=True)
        os.chown(self.store, support.NOBODY, -1)
        self.send(0)
        self.assertIn("not private", self.report["warnings"][0]["message"])
        self.assertEqual(self.kept(), [])

    def test_a_content_is_kept_once_and_compressed(self):
        trees.write(self.source, {"a": noise(200_000), "b": noise(200_000), "c": bytes(900_000)})
        self.push("--remember")
        (self.source / "a").rename(self.source / "renamed")
        self.push("--remember")
        self.assertTrue(200_000 < self.kept_bytes() < 210_000, self.kept_bytes())

    def push_large(self, number, limit="5M"):
        self.source, self.dest = self.work / f"source{number}", self.work / f"dest{number}"
        trees.write(self.source, {"large": noise(1_500_000, number)})
        self.push("--remember", env={"DRECON_REMEMBER_LIMIT": limit})

    def test_the_least_recently_used_goes_first(self):
        packs = []
        for number in 0, 1, 2, 0, 3:
            before = set(self.kept("*.pack"))
            for path in self.kept():
                trees.set_time(path, path.stat().st_mtime_ns - 10**9)
            self.push_large(number)
            packs += set(self.kept("*.pack")) - before
            self.assertLess(self.kept_bytes(), 5 << 20)
        self.assertEqual([pack.exists() for pack in packs], [True, False, True, True])

    def test_a_tree_past_the_limit_is_kept_in_part(self):
        self.env["DRECON_REMEMBER_LIMIT"] = "1M"
        trees.write(self.source, {"huge": noise(3_000_000)})
        self.send(0)
        self.assert_delta(self.send(1))
        self.assertLess(self.kept_bytes(), 1 << 20)

    def test_a_file_that_changes_finds_room_beside_those_that_do_not(self):
        self.env["DRECON_REMEMBER_LIMIT"] = "5M"
        trees.write(self.source, {f"f{i}": noise(1_100_000, i) for i in range(8)})
        for number in range(4):
            trees.write(self.source, {"f7": noise(1_100_000, 7) + bytes(number)})
            stats = self.push("--remember", "--bwlimit=5000")["stats"]
            self.assertEqual(stats["delta_bytes"] > 0, number > 1)
            self.assertLess(self.kept_bytes(), 5 << 20)

    def test_a_store_inside_the_source_does_not_keep_itself(self):
        self.env["XDG_CACHE_HOME"] = trees.write(self.source, {"file": noise(500_000)}) / ".cache"
        self.store = self.source / ".cache/drecon/remembered"
        for _ in range(4):
            report = self.push("--remember")
        self.assertLess(self.kept_bytes(), 520_000)
        self.assertIn("exclude drecon's cache", report["warnings"][0]["message"])

    def test_the_limit_is_a_size(self):
        self.source.mkdir()
        self.env["DRECON_REMEMBER_LIMIT"] = "lots"
        self.assertIn("DRECON_REMEMBER_LIMIT", self.push("--remember", code=2)["error"]["message"])
        self.push()

    def test_damage_costs_only_bytes_and_heals(self):
        def flip(path):
            data = bytearray(path.read_bytes())
            data[rng.randrange(len(data))] ^= 1
            path.write_bytes(data)
        rng = random.Random(1)
        harms = [flip, flip, os.unlink, lambda path: os.truncate(path, path.stat().st_size // 2),
                 lambda path: path.write_bytes(b""), lambda path: (path.unlink(), os.mkfifo(path))]
        for pattern in "*.pack", "*.manifest":
            for number, harm in enumerate(harms):
                with self.subTest(pattern, harm=number):
                    trees.remove(self.store)
                    self.send(0)
                    for path in self.kept(pattern):
                        harm(path)
                    self.assertEqual(self.send(1)["redone_files"], 0)
                    self.assert_delta(self.send(2))

    def test_a_store_that_cannot_be_written_gets_a_notice(self):
        trees.write(self.cache, {"drecon/remembered": "a file in its way"})
        for env in {}, {"HOME": None, "XDG_CACHE_HOME": None}:
            self.send(0, env=env)
            self.assertEqual([warning["kind"] for warning in self.report["warnings"]], ["notice"])

    def test_runs_may_share_a_store_that_is_too_small_and_is_cleared_meanwhile(self):
        self.env["DRECON_REMEMBER_LIMIT"] = "400K"
        for number in range(4):
            pairs = [(trees.write(self.work / f"source{i}", {**version(number + i % 2), "own":
                                                             noise(90_000, i + number)}),
                      self.work / f"dest{i}") for i in range(6)]
            runs = [self.start(self.program, "push", "--remember", "--bwlimit=2000", *pair)
                    for pair in pairs]
            self.drecon("cache", "clear" if number == 2 else "status")
            for run, pair in zip(runs, pairs):
                self.assertEqual(self.finish(run).err, "")
                self.assert_same_tree(*pair)
        self.assertLess(self.kept_bytes(), 400 << 10)
        self.assertEqual(self.kept(".*"), [])


class Command(Case):
    def test_status_and_clear(self):
        self.assertEqual(self.drecon_json("cache")["stats"]["remembered_bytes"], 0)
        self.send(0)
        self.send(1)
        trees.write(self.cache, {"drecon/tree.digests": "12345", "drecon/notes": "not ours"})
        stats = self.drecon_json("cache", "status", env={"DRECON_REMEMBER_LIMIT": "2G"})["stats"]
        self.assertEqual((stats["folder"], stats["versions"], stats["limit_bytes"]),
                         (f"{self.cache}/drecon", 2, 2 << 30))
        self.assertGreaterEqual(stats["remembered_bytes"], self.kept_bytes())
        self.assertIn("in 2 versions", self.drecon("cache").out)
        self.assertIn("Freed", self.drecon("cache", "clear").out)
        self.assertEqual(trees.read(self.cache / "drecon"),
                         {"notes": "not ours", "remembered": trees.FOLDER})
        self.assertEqual(self.send(2)["delta_bytes"], 0)

    def test_wrong_usage(self):
        self.assert_one_line(self.drecon("cache", "empty", code=2), "status", "clear")
        self.drecon("cache", "status", "clear", code=2)
        self.drecon("cache", code=3, env={"HOME": None, "XDG_CACHE_HOME": None})


if __name__ == "__main__":
    support.main()
