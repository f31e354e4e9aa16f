"""On a slow link, bytes that were replaced in place are repaired by syndromes."""
import random

import support
import trees
from random_trees import edited, noise, relinked, text

SLOW = "--bwlimit=3000"
PROGRAM = noise(1_500_000)


class Dense(support.Case):
    def cost(self, old, new, *flags, command="push"):
        for top, files in (self.dest, old), (self.source, new):
            trees.remove(top)
            trees.write(top, files)
        places = ([self.source, f"host:{self.dest}"] if command == "push"
                  else [f"host:{self.source}", self.dest])
        report = self.drecon_json(command, support.SEED, "-e", self.pipe(), *flags, *places)
        self.assert_same_tree()
        self.assertEqual(report["stats"]["redone_files"], 0)
        return sum(self.link_bytes())

    def test_a_program_that_was_linked_again(self):
        for command in "push", "pull":
            with self.subTest(command):
                self.assertLess(self.cost({"app": PROGRAM}, {"app": relinked(PROGRAM)}, SLOW,
                                          command=command), len(PROGRAM) / 6)

    def test_a_slow_link_is_noticed_though_it_is_near(self):
        trees.write(self.dest, {"app": PROGRAM})
        trees.write(self.source, {"app": relinked(PROGRAM, 1000)})
        self.push_piped(link=["--up-rate=100000", "--delay-ms=20"])
        self.assert_same_tree()
        self.assertLess(sum(self.link_bytes()), len(PROGRAM) / 25)

    def test_a_fast_link_gets_the_bytes_themselves(self):
        self.assertGreater(self.cost({"app": PROGRAM}, {"app": relinked(PROGRAM)}), len(PROGRAM))

    def test_in_place_and_beside_insertions(self):
        new = edited(random.Random(1), relinked(PROGRAM, 150), 40)
        for flags in [], ["--inplace"], ["--hash=sha256"]:
            with self.subTest(flags):
                self.assertLess(self.cost({"app": PROGRAM}, {"app": new}, SLOW, *flags),
                                len(PROGRAM) / 6)

    def test_many_files_of_all_kinds(self):
        rng = random.Random(2)
        old = {f"d{i % 5}/f{i}": text(rng, 9000 * i) if i % 2 else noise(7000 * i, i)
               for i in range(30)}
        new = {name: edited(rng, relinked(data, rng.randrange(20, 300)), rng.randrange(5))
               for name, data in old.items()}
        self.assertLess(self.cost(old, new, SLOW), self.cost(old, new) / 3)


if __name__ == "__main__":
    support.main()
