"""Many lanes at once, on random edits."""
import os
import random

import support
import trees


def edited(rng, data):
    for _ in range(rng.randrange(1, 30)):
        at, origin = rng.randrange(len(data)), rng.randrange(len(data))
        new = rng.choice([rng.randbytes(rng.randrange(3000)), data[origin:][:20_000], b""])
        data = data[:at] + new + data[at + rng.randrange(500):] or b"!"
    return data


def write_sparse(rng, path, pieces):
    with open(path, "wb") as file:
        for piece in pieces:
            file.seek(rng.choice([0, 5000, 1 << 20, 3 << 20]), os.SEEK_CUR)
            file.write(edited(rng, piece))
        file.truncate(file.tell() + rng.choice([0, 1, 5 << 20]))


class Lanes(support.Case):
    def make_trees(self, seed):
        rng = random.Random(seed)
        old = {f"d{i % 3}/f{i}": rng.randbytes(1 + rng.randrange(1 << rng.randrange(8, 22)))
               for i in range(rng.randrange(1, 40))}
        new = {name + rng.choice(["", "", ".new"]): edited(rng, data) for name, data in old.items()}
        for folder, files in ((self.dest, old), (self.source, new)):
            trees.remove(folder)
            trees.write(folder, files)

    def test_any_number_of_threads_gives_the_source_at_the_first_attempt(self):
        matched_bytes = 0
        for seed in range(16):
            with self.subTest(seed=seed):
                self.make_trees(seed)
                sync = self.pull if seed % 2 else self.push
                stats = sync("--delete", "--force", f"--threads={1 + seed // 2}")["stats"]
                self.assert_same_tree()
                self.assertLessEqual(stats["redone_files"], 1)
                matched_bytes += stats["matched_bytes"]
        self.assertGreater(matched_bytes, 10_000_000)

    def test_files_with_long_holes(self):
        for seed in range(12):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                pieces = [rng.randbytes(1 + rng.randrange(100_000)) for _ in range(6)]
                for folder in (self.source, self.dest):
                    trees.remove(folder)
                    folder.mkdir()
                    for name in "abc":
                        write_sparse(rng, folder / name, rng.sample(pieces, rng.randrange(4)))
                stats = (self.pull if seed % 2 else self.push)()["stats"]
                self.assert_same_tree()
                self.assertLessEqual(stats["redone_files"], 1)

    @support.linux_only("pipes of a chosen size")
    def test_the_smallest_pipes_bring_no_deadlock(self):
        """Changes and warnings flow against the content."""
        for seed, command in enumerate(("push", "pull")):
            with self.subTest(command):
                self.make_trees(seed)
                trees.write(self.source, {f"{i:0200}": str(i) for i in range(500)})
                ends = ((self.source, f"host:{self.dest}") if command == "push"
                        else (f"host:{self.source}", self.dest))
                self.drecon(command, "-v", "--delete", "--force", "--threads=4",
                            "-e", self.pipe("--pipe-bytes=4096"), *ends)
                self.assert_same_tree()


if __name__ == "__main__":
    support.main()
