"""drecon sync: state that is lost, damaged, outdated, or was stored by an earlier version."""
import shutil

import live
import support
import trees
from live import changes, conflicts, files

GOLDEN = support.TESTDATA / "golden/sync_state"


class State(live.Case):
    def each_state(self, count=5):
        """Yields the file of each end in turn, for a pair that has just been synced."""
        for end in (0, 1):
            with self.subTest(end=end):
                self.setUp()
                self.synced(files(count))
                yield self.state_of((self.first, self.second)[end])

    def state_of(self, side):
        """A file is named for its own root, and then for the other."""
        known = set(self.states.iterdir())
        self.drecon("sync", "--exclude=*", side, self.work / "probe")
        probes = set(self.states.iterdir()) - known
        for probe in probes:
            probe.unlink()
        [state] = [path for path in known if any(path.name[:16] == probe.name[:16]
                                                 for probe in probes)]
        return state

    def assert_takes_the_union(self, count=5):
        (self.first / "f0").unlink()
        (self.second / "f1").unlink()
        trees.write(self.first, {"f2": "edit"})
        report = self.sync(code=1)
        self.assertEqual(changes(report), {"first created f0", "second created f1"})
        self.assertEqual(conflicts(report), {"f2": "created"})
        self.assertIn("is not known", report["warnings"][0]["message"])
        (self.first / "f3").unlink()
        self.assertEqual(changes(self.sync(code=1)), {"second deleted f3"})

    def test_state_that_is_lost_at_one_end_gives_the_union(self):
        for count in (5, 400):
            for state in self.each_state(count):
                state.unlink()
                self.assert_takes_the_union()

    def test_damaged_state_gives_the_union(self):
        for state in self.each_state():
            data = bytearray(state.read_bytes())
            data[20] ^= 1
            state.write_bytes(data)
            self.assert_takes_the_union()

    def test_records_that_disagree_give_the_union(self):
        for state in self.each_state():
            old = state.read_bytes()
            trees.write(self.first, {"later": "1"})
            self.sync()
            state.write_bytes(old)
            self.assert_takes_the_union()

    def test_a_machine_that_is_restored_with_its_state_undoes_nothing(self):
        self.synced({"f": "old"})
        state = self.state_of(self.first)
        old = state.read_bytes()
        trees.write(self.first, {"f": "new", "later": "1"})
        self.sync()
        state.write_bytes(old)
        trees.write(self.first, {"f": "old"})
        (self.first / "later").unlink()
        self.sync(code=1)
        self.assertEqual(trees.read(self.second), {"f": "new", "later": "1"})

    def test_a_last_block_that_is_torn_at_any_length_is_made_good_by_the_other_end(self):
        for state in self.each_state(30):
            for lost in (1, 5, 11, 25):
                (self.first / f"f{lost}").unlink()
                trees.write(self.first, {"f0": f"edit {lost}"})
                self.sync()
                state.write_bytes(state.read_bytes()[:-lost])
                trees.write(self.second, {"f0": "edit again"})
                self.assertEqual(changes(self.sync()), {"first updated f0"})

    def test_another_hash_gives_the_union(self):
        self.synced(files(2))
        (self.first / "f0").unlink()
        self.assertEqual(changes(self.sync("--hash=sha256")), {"first created f0"})

    def test_the_state_of_a_newer_version_is_left_alone(self):
        for state in self.each_state():
            data = bytearray(state.read_bytes())
            data[4] = 2
            state.write_bytes(data)
            self.assertIn("newer drecon", self.sync(code=3)["error"]["message"])
            self.assertEqual(state.read_bytes(), data)

    def test_it_is_private_and_does_not_grow_with_the_number_of_runs(self):
        self.synced({"kept": "1"})
        for step in range(12):
            trees.write(self.first, {f"d/{step}-{i}": f"{step} {i}" for i in range(500)})
            self.sync("--force")
            trees.remove(self.first / "d")
        for state in self.states.iterdir():
            self.assertEqual(state.stat().st_mode & 0o777, 0o600)
            self.assertLess(state.stat().st_size, 150_000)

    def test_without_a_place_for_it(self):
        trees.write(self.first, {"f": "1"})
        done = self.drecon("sync", self.first, self.second, env={"HOME": None}, code=3)
        self.assert_one_line(done, "XDG_STATE_HOME")

    def test_the_golden_states_of_version_1(self):
        """Their last run was killed when `early` had reached the second side, but not `late`."""
        agreed = {"kept": "kept", "gone": "gone", "folder/inner": "inner", "late": "base",
                  "link": trees.Symlink("kept")}
        for flags, name in (([], "xxh3"), (["--hash=sha256"], "sha256")):
            with self.subTest(name):
                self.setUp()
                self.synced({"probe": "1"}, *flags)
                for side in ("first", "second"):
                    root = getattr(self, side)
                    shutil.copy(GOLDEN / f"v1-{name}-{side}", self.state_of(root))
                for root in (self.first, self.second):
                    (root / "probe").unlink()
                    trees.write(root, {**agreed, "early": "arrived"})
                trees.write(self.first, {"late": "on its way", "early": "edited since"})
                (self.second / "gone").unlink()
                self.assertEqual(changes(self.sync(*flags)),
                                 {"second updated late", "second updated early",
                                  "first deleted gone"})


if __name__ == "__main__":
    support.main()
