"""A run costs bytes for what changed, not for what is there. The files do not compress, so a
bound below their size shows that they were not sent."""
import os

import support
import trees
from random_trees import noise

FILE_BYTES = 100_000
FIRST_TIME_NS, LATER_TIME_NS = 10 ** 18, 11 * 10 ** 17


class Cost(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {name: noise(FILE_BYTES, name) for name in "abc"})
        trees.write(self.source, {f"folder/{i % 7}/{i}": noise(50, i) for i in range(300)})
        self.pin_folder_times(FIRST_TIME_NS)
        trees.copy(self.source, self.dest)

    def pin_folder_times(self, time_ns):
        """Of those that the clock has set. The first cells do not decode for all keys."""
        for folder, _, _ in os.walk(self.source):
            if os.stat(folder).st_mtime_ns > LATER_TIME_NS:
                trees.set_time(folder, time_ns)

    def costs_at_most(self, most_bytes, *flags):
        self.pin_folder_times(LATER_TIME_NS)
        self.push_piped(*flags)
        self.assertLessEqual(sum(self.link_bytes()), most_bytes + len(str(self.dest)))
        if "--delete" in flags:
            self.assert_same_tree()

    def move(self, *names):
        """Moves each name to the one before it."""
        for to, name in zip(names, names[1:]):
            os.rename(self.source / name, self.source / to)

    def test_an_unchanged_tree(self):
        self.costs_at_most(160, "--delete")

    def test_a_small_update_takes_three_round_trips_at_most(self):
        for name in "abc":
            data = noise(FILE_BYTES, name)
            trees.write(self.source, {name: data[:5000] + b"edit" + data[5000:]})
        trees.write(self.source, {"folder/1/1": "edited", "new": "added"})
        os.remove(self.source / "folder/2/2")
        self.pin_folder_times(LATER_TIME_NS)
        stats = self.push_piped("--delete", link=["--delay-ms=20"])["stats"]
        self.assert_same_tree()
        self.assertLessEqual(stats["round_trips"], 3)
        self.assertLess(sum(self.link_bytes()), FILE_BYTES // 2)

    def test_folders_whose_times_moved_with_their_files_cost_no_round_trip(self):
        trees.write(self.source, {f"many/{i % 20}/{i}": str(i) for i in range(3000)})
        self.pin_folder_times(FIRST_TIME_NS)
        self.push()
        for i in range(8):
            os.remove(self.source / f"many/{i}/{i}")
            trees.write(self.source, {f"many/{i}/{i}": f"saved anew {i}"})
            trees.set_time(self.source / f"many/{i}", i * 10 ** 9)
        stats = self.push_piped(link=["--delay-ms=20"])["stats"]
        self.assert_same_tree()
        self.assertLessEqual(stats["round_trips"], 3)

    def test_a_renamed_file(self):
        self.move("folder/z", "a")
        self.costs_at_most(1500, "--delete")

    def test_a_renamed_folder_is_one_change(self):
        self.move("renamed", "folder")
        self.assertEqual(support.actions(self.push("-n", "--delete")) - {"adjusted ."},
                         {"renamed folder renamed"})
        self.costs_at_most(2500, "--delete")

    def test_a_rename_without_delete_keeps_the_old_name(self):
        self.move("z", "a")
        self.costs_at_most(1500)
        for name in "az":
            self.assertEqual((self.dest / name).read_bytes(), noise(FILE_BYTES, "a"))

    def test_a_copied_file(self):
        trees.copy(self.source / "a", self.source / "z")
        self.costs_at_most(1500, "--delete")

    def test_two_files_swap_names(self):
        self.move("spare", "a", "b", "spare")
        self.costs_at_most(1500, "--delete")

    def test_three_files_rotate(self):
        self.move("spare", "a", "b", "c", "spare")
        self.costs_at_most(1500, "--delete")

    def test_a_file_is_renamed_over_another(self):
        self.move("a", "b")
        self.costs_at_most(1500, "--delete")

    def test_a_file_is_renamed_and_edited(self):
        data = noise(FILE_BYTES, "a")
        (self.source / "a").unlink()
        trees.write(self.source, {"z": data[:40_000] + b"an insertion" + data[40_000:]})
        self.costs_at_most(FILE_BYTES // 20, "--delete")

    def test_two_files_are_merged(self):
        (self.source / "b").unlink()
        trees.write(self.source, {"a": noise(FILE_BYTES, "b") + noise(FILE_BYTES, "a")})
        self.costs_at_most(FILE_BYTES // 20, "--delete")

    def test_new_times_resend_no_contents(self):
        for path in self.source.rglob("*"):
            trees.set_time(path, 10**18)
        self.costs_at_most(5000, "--delete")


if __name__ == "__main__":
    support.main()
