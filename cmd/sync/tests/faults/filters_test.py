"""Filters, against rsync and git on seeded random trees and rules."""
import os
import random

import support
import trees
from effort import seeds

NAMES = ["a", "b", "ab", "a.c", "b.o", "B", "a b", "*", "[a]", "a\\b", "#a", "!b", "é"]
WILDCARDS = ["*", "*", "**", "?", "a*", "*b", "*.[co]", "[!a]*", "[[:upper:]]", "\\*", "??"]


def grow(rng, root, entries=60):
    """Few names, used at every depth, so that most patterns match something."""
    folders = [trees.write(root, {})]
    for _ in range(entries):
        path = rng.choice(folders) / rng.choice(NAMES)
        if os.path.lexists(path):
            continue
        kind = rng.random()
        if kind < 0.35:
            path.mkdir()
            folders.append(path)
        elif kind < 0.45:
            path.symlink_to(rng.choice(NAMES))
        else:
            path.write_text(str(rng.random()))
    return folders


def paths_in(root):
    return sorted(trees.snapshot(root).keys() - {"."})


def pattern(rng, paths):
    """Some names from a real path, with wildcards for some."""
    names = rng.choice(paths).split("/")
    start = rng.randrange(len(names))
    names = [rng.choice(WILDCARDS) if rng.random() < 0.4 else name
             for name in names[start:start + rng.randint(1, 3)]]
    return (rng.choice(["", "", "", "/", "**/"]) + "/".join(names)
            + rng.choice(["", "", "", "/", "/**", "/***"]))


def rules(rng, paths):
    return [f"--{rng.choice(['include', 'exclude', 'exclude'])}={pattern(rng, paths)}"
            for _ in range(rng.randint(1, 6))]


class FilterCase(support.Case):
    def each_seed(self, check, count):
        for seed in seeds(count):
            with self.subTest(seed=seed):
                for tree in (self.source, self.dest, self.work / "peer"):
                    trees.remove(tree)
                check(random.Random(seed))

    def transfer(self, rng, *flags):
        """Each end reads filters in its own way, so both push and pull are tried."""
        if rng.random() < 0.5:
            self.drecon("push", *flags, self.source, self.dest)
        else:
            self.drecon("pull", *flags, self.source, self.dest)


@support.needs("rsync")
class LikeRsync(FilterCase):
    def compare(self, rng, *flags, more_folders=()):
        peer = trees.copy(trees.write(self.dest, {}), self.work / "peer")
        self.command("rsync", "-arc", *flags, f"{self.source}/", peer)
        trees.write(peer, dict.fromkeys(more_folders, trees.FOLDER))
        self.transfer(rng, "--force", *flags)
        self.assertEqual(trees.read(peer), trees.read(self.dest), flags)

    def grow_both(self, rng):
        """The destination has some of the source's entries, and others of its own."""
        grow(rng, self.source, 90)
        trees.copy(self.source, self.dest)
        paths = paths_in(self.source)
        for tree in (self.source, self.dest):
            for path in rng.sample(paths, len(paths) // 8):
                if (tree / path).parent.resolve() == (tree / path).parent:
                    trees.remove(tree / path)
        return paths

    def test_rules_select_the_same_entries(self):
        def check(rng):
            grow(rng, self.source)
            self.compare(rng, *rules(rng, paths_in(self.source)))
        self.each_seed(check, 8)

    def test_rules_protect_the_same_entries_from_deletion(self):
        def check(rng):
            paths = self.grow_both(rng)
            self.compare(rng, rng.choice(["--delete", "--delete", "--delete-excluded"]),
                         *rules(rng, paths))
        self.each_seed(check, 8)

    def test_rules_from_files_mean_the_same(self):
        def check(rng):
            grow(rng, self.source)
            paths = paths_in(self.source)
            lines = [rng.choice(["", "", "+ ", "- ", "#", ";"]) + pattern(rng, paths)
                     for _ in range(8)]
            lines.insert(rng.randrange(4), rng.choice(["", "!"]))
            (self.work / "rules").write_text("\n".join(lines))
            self.compare(rng, rng.choice(["--exclude-from=rules", "--include-from=rules"]))
        self.each_seed(check, 4)

    def test_a_list_of_files_selects_the_same_entries(self):
        def check(rng):
            grow(rng, self.source)
            paths = paths_in(self.source)
            chosen = rng.choices(paths, k=rng.randint(1, 6))
            listed = [rng.choice(["./", "/"] + [""] * (path[0] != "#")) + path for path in chosen]
            (self.work / "list").write_text("\n".join(listed))
            # Unlike rsync, drecon makes the folders above a listed path that a rule excludes.
            self.compare(rng, "--files-from=list", *rng.choice([[], rules(rng, paths)]),
                         more_folders=map(os.path.dirname, chosen))
        self.each_seed(check, 8)


@support.needs("git")
class LikeGit(FilterCase):
    def write_ignore_file(self, rng, file, folder):
        paths = paths_in(folder) or NAMES
        lines = [rng.choice(["", "", "", "!", "!", "#", "\\"]) + pattern(rng, paths)
                 + rng.choice(["", "", "", " ", "\r"]) for _ in range(rng.randint(1, 4))]
        file.write_text("\n".join(lines))

    def not_ignored(self, paths):
        listed = b"".join(b"./%s\0" % os.fsencode(path) for path in paths)
        done = self.command("git", "check-ignore", "--no-index", "-z", "--stdin", cwd=self.source,
                            input=listed, code=None)
        self.assertIn(done.returncode, (0, 1), done.err)
        return sorted(set(paths) - {path[2:] for path in done.out.split("\0")})

    def test_the_same_entries_are_ignored(self):
        def check(rng):
            folders = grow(rng, self.source)
            for folder in rng.sample(folders, min(4, len(folders))):
                self.write_ignore_file(rng, folder / ".gitignore", folder)
            paths = paths_in(self.source)
            self.command("git", "init", "-q", "--template=", self.source)
            (self.source / ".git/info").mkdir()
            self.write_ignore_file(rng, self.source / ".git/info/exclude", self.source)
            self.transfer(rng, "--gitignore")
            self.assertEqual(self.not_ignored(paths), paths_in(self.dest))
        self.each_seed(check, 12)

    def test_the_sources_ignore_files_protect_the_destination(self):
        trees.write(self.source, {".gitignore": "*.o\n!keep.o", "a/.gitignore": "out/", "a/b": ""})
        trees.write(self.dest, {"x.o": "", "keep.o": "", "a/out/x": "", "out/x": "", ".git/x": ""})
        self.push("--gitignore", "--delete")
        self.assertEqual(trees.read(self.dest).keys() - trees.read(self.source).keys(),
                         {"x.o", "a/out/x", ".git/x"})

    def test_git_folders_are_left_out_even_without_an_ignore_file(self):
        trees.write(self.source, {".git/HEAD": "", "a/.git": "gitdir: elsewhere", "a/b": ""})
        self.push("--gitignore")
        self.assertEqual(trees.read(self.dest), {"a/b": ""})


if __name__ == "__main__":
    support.main()
