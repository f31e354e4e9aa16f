"""drecon sync: what crosses, what is a conflict, and what it costs."""
import os
import statistics

import live
import support
import trees
from live import changes, conflicts, cost, files, noise
from trees import FOLDER, Symlink


class Crossing(live.Case):
    def test_every_kind_of_change_crosses_in_both_directions(self):
        self.synced({f"{side}/{name}": side + name for side in "ab"
                     for name in ("edited", "deleted", "renamed", "chmod", "kept", "kept too")})
        for root, folder in ((self.first, "a"), (self.second, "b")):
            trees.write(root / folder, {"edited": "new", "created": folder, "empty": FOLDER,
                                        "link": Symlink("edited")})
            (root / folder / "deleted").unlink()
            (root / folder / "renamed").rename(root / folder / "moved")
            (root / folder / "chmod").chmod(0o755)
        self.assertEqual(changes(self.sync()), {
            f"{side} {change.format(folder)}" for side, folder in (("second", "a"), ("first", "b"))
            for change in ("updated {0}/edited", "created {0}/created", "created {0}/empty",
                           "created {0}/link", "deleted {0}/deleted", "adjusted {0}/chmod",
                           "renamed {0}/renamed {0}/moved")})
        self.assert_same_tree(times=False)
        self.assertEqual(changes(self.sync()), set())

    def test_a_file_brings_its_time_but_a_time_alone_is_no_change(self):
        trees.write(self.first, {"f": "1"})
        trees.set_time(self.first / "f", 10**18)
        self.sync()
        self.assertEqual((self.second / "f").stat().st_mtime_ns, 10**18)
        trees.set_time(self.second / "f", 11 * 10**17)
        self.assertEqual(changes(self.sync()), set())

    def test_an_edit_and_a_mode_from_two_sides_are_both_kept(self):
        self.synced({"f": "base"})
        trees.write(self.first, {"f": "edit"})
        (self.second / "f").chmod(0o700)
        self.sync()
        self.assert_sides({"f": "edit"})
        self.assertEqual([(root / "f").stat().st_mode & 0o777
                          for root in (self.first, self.second)],
                         [0o700] * 2)

    def test_a_set_id_bit_does_not_cross(self):
        trees.write(self.first, {"f": "1"})
        (self.first / "f").chmod(0o4755)
        self.sync()
        self.assertEqual([(root / "f").stat().st_mode & 0o7777
                          for root in (self.first, self.second)],
                         [0o4755, 0o755])
        self.assertEqual(changes(self.sync()), set())

    def test_no_perms_leaves_modes_alone(self):
        self.synced({"f": "1"}, "--no-perms")
        (self.first / "f").chmod(0o600)
        self.assertEqual(changes(self.sync("--no-perms")), set())
        self.assertEqual((self.second / "f").stat().st_mode & 0o777, 0o644)

    def test_either_side_may_be_remote_or_neither_and_all_ways_share_one_state(self):
        self.synced(files(4))
        for name, places in (("f0", ["-e", self.pipe(), f"host:{self.first}", self.second]),
                             ("f1", [self.first, self.second]), ("f2", [self.second, self.first])):
            (self.first / name).unlink()
            side = "first" if places[0] == self.second else "second"
            self.assertEqual(changes(self.drecon_json("sync", "-v", *places)),
                             {f"{side} deleted {name}"})

    def test_a_missing_side_is_made_with_the_mode_of_the_other(self):
        trees.write(self.second, {"f": "1"})
        self.second.chmod(0o700)
        self.sync()
        self.assert_same_tree(times=False)
        self.assertEqual(self.first.stat().st_mode & 0o777, 0o700)

    def test_a_first_run_overwrites_nothing(self):
        trees.write(self.first, {"same": "1", "differs": "a", "only a": "a"})
        trees.write(self.second, {"same": "1", "differs": "b", "only b": "b"})
        self.assertEqual(conflicts(self.sync(code=1)), {"differs": "created"})
        both = {"same": "1", "only a": "a", "only b": "b"}
        self.assert_sides({**both, "differs": "a"}, {**both, "differs": "b"})

    def test_sha256(self):
        self.synced(files(3), "--hash=sha256")
        (self.second / "f1").rename(self.second / "g")
        self.assertEqual(changes(self.sync("--hash=sha256")), {"first renamed f1 g"})


class Conflicts(live.Case):
    def test_two_edits_stay_as_they_are_and_the_rest_is_done(self):
        self.synced({"f": "base", "g": "base"})
        trees.write(self.first, {"f": "a", "g": "new"})
        trees.write(self.second, {"f": "b"})
        for _ in range(2):
            done = self.drecon("sync", *self.places(), code=1)
            self.assertEqual(done.out, "conflict f: was edited on both sides\n")
            self.assert_one_line(done, "1 conflict is left")
            self.assert_sides({"f": "a", "g": "new"}, {"f": "b", "g": "new"})

    def test_equal_edits_are_no_conflict_and_become_the_base(self):
        self.synced({"f": "base"})
        for root in (self.first, self.second):
            trees.write(root, {"f": "same", "new": "same"})
        self.assertEqual(changes(self.sync()), set())
        trees.write(self.second, {"f": "later"})
        self.assertEqual(changes(self.sync()), {"first updated f"})

    def test_an_edit_beats_the_deletion_of_its_file_or_of_a_folder_above(self):
        self.synced({"f": "1", "a/b/edited": "2", "a/b/other": "3", "a/c/other": "4", "kept": "5"})
        (self.first / "f").unlink()
        trees.remove(self.first / "a")
        trees.write(self.second, {"f": "new", "a/b/edited": "new too"})
        self.sync()
        self.assert_sides({"f": "new", "a/b/edited": "new too", "kept": "5"})

    def test_a_file_against_a_folder(self):
        self.synced({"old/inner": "1", "old/other": "2"})
        trees.remove(self.first / "old")
        first, second = {"old": "file", "new": "file"}, {"old/inner": "edit", "new/inner": "3"}
        trees.write(self.first, first)
        trees.write(self.second, second)
        self.assertEqual(conflicts(self.sync(code=1)), {"old": "kinds", "new": "kinds"})
        self.assert_sides(first, {**second, "old/other": "2"})

    def test_a_rename_that_meets_an_edit_keeps_the_edit(self):
        self.synced({"old": "base"})
        (self.first / "old").rename(self.first / "new")
        trees.write(self.second, {"old": "edit"})
        self.sync()
        self.assert_sides({"old": "edit", "new": "base"})

    def test_two_modes(self):
        self.synced({"f": "1"})
        (self.first / "f").chmod(0o600)
        (self.second / "f").chmod(0o755)
        self.assertEqual(conflicts(self.sync(code=1)), {"f": "modes"})
        self.sync("--prefer=second")
        self.assert_sides({"f": "1"})
        self.assertEqual((self.first / "f").stat().st_mode & 0o777, 0o755)

    def test_prefer_keeps_the_loser_beside_the_winner_on_both_sides(self):
        for preference, is_swapped, winner in (("first", False, "a"), ("second", False, "b"),
                                               ("first", True, "a"), ("newer", False, "b")):
            with self.subTest(preference=preference, is_swapped=is_swapped):
                self.setUp()
                self.synced({"d/f.txt": "base"})
                trees.write(self.first, {"d/f.txt": "a"})
                trees.write(self.second, {"d/f.txt": "b"})
                trees.set_time(self.first / "d/f.txt", 10**18)
                places = (["-e", self.pipe(), f"host:{self.first}", self.second] if is_swapped
                          else self.places())
                [conflict] = self.drecon_json("sync", "--prefer", preference, *places)["conflicts"]
                self.assertEqual(conflict["winner"], {"a": "first", "b": "second"}[winner])
                self.assertRegex(conflict["loser"], r"\Ad/f\.txt\.conflict-\d{8}-\d{6}-\w{4}\Z")
                self.assert_sides({"d/f.txt": winner, conflict["loser"]: "ab".strip(winner)})

    def test_a_folder_that_loses_is_kept_whole_and_a_long_name_is_cut(self):
        name = "é" * 127
        trees.write(self.first, {name: "file"})
        trees.write(self.second, {f"{name}/inner": "1"})
        [conflict] = self.sync("--prefer=first")["conflicts"]
        self.assert_sides({name: "file", conflict["loser"] + "/inner": "1"})

    def test_a_folder_that_wins_still_loses_what_the_other_side_had_deleted(self):
        self.synced({"d/old": "1"})
        trees.remove(self.first / "d")
        trees.write(self.first, {"d": "file"})
        trees.write(self.second, {"d/new": "2"})
        [conflict] = self.sync("--prefer=second")["conflicts"]
        self.assert_sides({"d/new": "2", conflict["loser"]: "file"})

    def test_prefer_works_in_a_folder_that_is_read_only(self):
        for root in (self.first, self.second):
            trees.write(root, {"d/f": root.name})
            (root / "d").chmod(0o555)
        self.drop_root()
        [conflict] = self.sync("--prefer=first")["conflicts"]
        self.assert_sides({"d/f": "source", conflict["loser"]: "dest"})
        self.assertEqual((self.second / "d").stat().st_mode & 0o777, 0o555)

    def test_newer_cannot_settle_equal_times(self):
        for root in (self.first, self.second):
            trees.write(root, {"f": root.name})
            trees.set_time(root / "f", 10**18)
        self.assertEqual(conflicts(self.sync("--prefer=newer", code=1)), {"f": "created"})


class Guard(live.Case):
    def test_it_holds_for_each_side_and_nothing_changes_on_either(self):
        for name in ("first", "second"):
            with self.subTest(side=name):
                self.setUp()
                self.synced(files(30))
                damaged, other = self.first, self.second
                if name == "second":
                    damaged, other = other, damaged
                for i in range(16):
                    (damaged / f"f{i}").unlink()
                trees.write(other, {"new": "1"})
                self.assertIn("16 of 30 files", self.sync(code=25)["error"]["message"])
                self.assertEqual((len(os.listdir(damaged)), len(os.listdir(other))), (14, 31))
                self.assertEqual(len(changes(self.sync("-n", code=25))), 17)
                self.sync("--force")
                self.assertEqual(len(os.listdir(other)), 15)

    def test_an_emptied_side_halts_however_small(self):
        self.synced(files(2))
        for name in files(2):
            (self.second / name).unlink()
        self.assertIn("is empty", self.sync(code=25)["error"]["message"])
        self.assert_sides(files(2), {})


class Options(live.Case):
    def diverge(self):
        self.synced({"a": "1", "b": "2", "gone": "3", "both": "4"})
        trees.write(self.first, {"a": "new a", "both": "x"})
        trees.write(self.second, {"b": "new b", "both": "y"})
        (self.second / "gone").unlink()

    def test_a_dry_run_lists_what_the_run_does_and_touches_nothing(self):
        self.diverge()
        before = trees.snapshot(self.home), trees.snapshot(self.first), trees.snapshot(self.second)
        done = self.drecon("sync", "-n", *self.places(), code=1)
        self.assertEqual(done.out, "second updated  a\nfirst  updated  b\nfirst  deleted  gone\n"
                                   "conflict both: was edited on both sides\n")
        self.assertEqual(before, (trees.snapshot(self.home), trees.snapshot(self.first),
                                  trees.snapshot(self.second)))
        self.assertEqual(self.drecon("sync", "-v", *self.places(), code=1).out, done.out)

    def test_a_dry_run_makes_no_side(self):
        trees.write(self.first, {"d/f": "1"})
        self.assertEqual(changes(self.sync("-n")),
                         {"second created .", "second created d", "second created d/f"})
        self.assertEqual((self.second.exists(), self.states.exists()), (False, False))

    def test_each_side_keeps_its_own_backups_which_do_not_cross(self):
        self.diverge()
        for _ in range(2):
            self.sync("--backup-dir=.old", code=1)
            self.assertEqual(trees.read(self.first / ".old"), {"b": "2", "gone": "3"})
            self.assertEqual(trees.read(self.second / ".old"), {"a": "1"})

    def test_wrong_use_gets_one_line_and_makes_nothing(self):
        trees.write(self.work, {"a/inner/f": "1", "file": "2"})
        for words, code, part in (
                (["a"], 2, "two folders"), (["x:a", "y:b"], 2, "both places are remote"),
                (["--prefer=mine", "a", "b"], 2, "first, second"),
                (["-n", "--watch", "a", "b"], 2, "dry"),
                (["--rescan=5", "a", "b"], 2, "needs --watch"),
                (["-f", "P x", "a", "b"], 2, "both sides"),
                (["--delete", "a", "b"], 2, "--delete"), (["a", "a/"], 3, "is the other side"),
                (["a", "a/inner"], 3, "lies inside it"),
                (["a", "file"], 3, "cannot open the folder"),
                (["a/inner", "a"], 3, "lies inside it"), (["b", "c"], 3, "no such folder")):
            with self.subTest(words=words):
                self.assert_one_line(self.drecon("sync", *words, code=code), part)
                self.assertFalse((self.work / "b").exists() or (self.work / "c").exists())

    def test_a_read_only_server_takes_only_a_dry_run(self):
        trees.write(self.work, {"source/f": "1", "dest/g": "2"})
        confined = self.script("confined", f"exec drecon serve --read-only --root {self.second}")
        words = ["sync", "-e", self.pipe(), "--remote-drecon", confined, self.first, "host:."]
        self.assert_one_line(self.drecon(*words, code=3), "read-only")
        self.assertEqual(len(changes(self.drecon_json(*words, "-n"))), 2)


class Cost(live.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.first, {f"top/d{i % 20}/f{i}": noise(i, 100) for i in range(1500)})
        trees.write(self.first, {"large": noise(0, 1 << 20)})

    def test_an_unchanged_pair_takes_one_round_trip(self):
        self.sync()
        report = self.sync()
        self.assertEqual(report["stats"]["round_trips"], 1)
        self.assertLess(cost(report), 300)

    def test_a_large_rename_is_no_mass_deletion_and_takes_few_bytes(self):
        self.sync()
        for side, root, old, new in (("first", self.second, "top", "moved"),
                                     ("second", self.first, "moved", "deep/down")):
            os.renames(root / old, root / new)
            report = self.sync()
            self.assertIn(f"{side} renamed {old} {new}", changes(report))
            self.assertLess(cost(report), 1000)
        self.assert_same_tree(times=False)

    def test_an_edit_costs_what_it_does_in_a_push(self):
        """By the median: sync draws its own seed, and about one in fifty costs a whole block."""
        self.sync()
        copy = trees.copy(self.first, self.work / "copy")
        for root in (self.first, self.second):
            pushes, syncs = [], []
            for offset in range(5000, 700_000, 100_000):
                data = (root / "large").read_bytes()
                (root / "large").write_bytes(data[:offset] + b"edit" + data[offset:])
                pushes.append(cost(self.drecon_json("push", support.SEED, "--bwlimit=1M",
                                                    "-e", self.pipe(), root, f"host:{copy}")))
                syncs.append(cost(self.sync("--bwlimit=1M")))
            self.assertLess(statistics.median(syncs), statistics.median(pushes) * 1.5)
        self.assert_same_tree(times=False)

    def test_a_first_run_on_similar_trees_does_not_list_them(self):
        trees.copy(self.first, self.second)
        trees.write(self.first, {"top/a": "a"})
        trees.write(self.second, {"top/b": "b"})
        report = self.sync()
        self.assertEqual(changes(report), {"second created top/a", "first created top/b"})
        self.assertLess(cost(report), 2000)
        (self.second / "top/d1/f1").unlink()
        self.assertEqual(changes(self.sync()), {"first deleted top/d1/f1"})


if __name__ == "__main__":
    support.main()
