"""`push --protocol ims` and `--protocol cascade`, which double their budget until it is enough."""
import random

import support
import trees
from random_trees import RandomTree, noise
from sketching import Case, damage

PROTOCOLS = ("ims", "cascade")


class Doubling(Case):
    def push_with(self, protocol, *flags):
        stats = self.push_piped("--protocol", protocol, "--delete", *flags)["stats"]
        self.assert_same_tree()
        return stats

    def test_the_sketches_do_all_the_work(self):
        for protocol, most_bytes in zip(PROTOCOLS, (3000, 40_000)):
            with self.subTest(protocol):
                damage(self.dest, 3, seed=1)
                (self.dest / "part-0/0.bin").rename(self.dest / "part-0/O.bin")
                stats = self.push_with(protocol)
                self.assertEqual((stats["fallback_entries"], stats["literal_bytes"]), (0, 0))
                self.assertLess(stats["sent_bytes"], most_bytes)

    def test_rounds_grow_with_the_logarithm_of_the_distance(self):
        for protocol in PROTOCOLS:
            with self.subTest(protocol):
                rounds = []
                for edits in (1, 64):
                    damage(self.dest, edits, seed=edits)
                    rounds.append(self.push_with(protocol)["round_trips"])
                self.assertIn(rounds[1] - rounds[0], range(3, 8))

    def test_random_trees_with_hard_links(self):
        for seed, protocol in enumerate(PROTOCOLS):
            with self.subTest(protocol):
                RandomTree(random.Random(seed), self.source).grow(8)
                (self.source / f"link-{seed}").hardlink_to(self.source / f"part-{seed}/{seed}.bin")
                self.push_with(protocol, "-H")
                self.assert_same_tree(hard_links=True)

    def test_a_pull_into_an_empty_folder(self):
        trees.remove(self.dest)
        self.assertEqual(self.pull("--protocol", "ims")["stats"]["fallback_entries"], 0)
        self.assert_same_tree()

    def test_a_cascade_that_grows_too_large_says_that_it_fell_back(self):
        trees.write(self.source, {"new": noise(1_200_000)})
        self.assertEqual(self.push_with("cascade")["fallback_entries"], 1)


if __name__ == "__main__":
    support.main()
