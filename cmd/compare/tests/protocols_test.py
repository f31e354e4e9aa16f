"""--protocol cgk and --protocol search do the work themselves where they can, and say where not."""
import random

import support
import trees
from random_trees import edited, noise


class Protocols(support.Case):
    def update(self, protocol, old, new, run=None):
        """Returns the statistics of bringing a tree of `old` files to one of `new` ones."""
        for root, files in ((self.dest, old), (self.source, new)):
            trees.remove(root)
            trees.write(root, files)
        stats = (run or self.push)(f"--protocol={protocol}", "--delete", "--force",
                                   "--seed=1")["stats"]
        self.assert_same_tree()
        return stats

    def test_small_edits_need_no_fallback_even_under_new_names(self):
        rng = random.Random(1)
        old = {f"file{i}": noise(20_000, i) for i in range(6)}
        new = {name: edited(rng, data, 1, 1) for name, data in old.items()}
        new["file9"] = new.pop("file0")
        for protocol in ("cgk", "search"):
            for run in (self.push, self.pull):
                stats = self.update(protocol, old, new, run)
                self.assertEqual((stats["fallback_entries"], stats["literal_bytes"]), (0, 0))
                self.assertLess(stats["sent_bytes"] + stats["received_bytes"], 5000)

    def test_a_wholly_new_file_falls_back(self):
        old = {"a": noise(5000), "b": noise(5000, 1)}
        new = {"a": old["a"] + b"!", "b": noise(5000, 2)}
        for protocol in ("cgk", "search"):
            self.assertEqual(self.update(protocol, old, new)["fallback_entries"], 1)
            trees.write(self.source, {"c": noise(5000, 3)})
            done = self.drecon("push", "--stats", "--protocol", protocol, "source", "dest")
            self.assertRegex(done.out, "Fallback: +1 ")

    def test_search_leaves_a_large_file_to_descent(self):
        old = noise(100_000)
        stats = self.update("search", {"a": old}, {"a": old[:500] + old[501:]})
        self.assertEqual(stats["fallback_entries"], 1)
        self.assertGreater(stats["matched_bytes"], 90_000)

    def test_a_renamed_file_is_not_repaired(self):
        for protocol in ("cgk", "search"):
            stats = self.update(protocol, {"a": noise(5000)}, {"b": noise(5000)})
            self.assertEqual(stats["reused_bytes"], 5000)
            self.assertLess(stats["round_trips"], 10)

    def test_a_single_file(self):
        for protocol in ("cgk", "search"):
            trees.write(self.work, {"old": noise(9000), "new": noise(9000)[1:]})
            report = self.drecon_json("push", "--protocol", protocol, "--seed=1", "new", "old")
            self.assertEqual((self.work / "old").read_bytes(), noise(9000)[1:])
            self.assertEqual(report["stats"]["fallback_entries"], 0)


if __name__ == "__main__":
    support.main()
