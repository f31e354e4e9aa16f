"""Deltas from a basis, and deploys from git, work between the two versions."""
import os
import random
import shlex

import mixed
import support
import trees
from messages import Type
from mixed import NEW, OLD
from random_trees import edited, text

LEDGER = ".drecon-commit"


def versions():
    """Two trees of text, with edits, bytes replaced in place, and a new file that repeats."""
    rng = random.Random(1)
    old = {f"d{i % 3}/file{i}": text(rng, 500 * i + 100) for i in range(30)}
    new = {name: edited(rng, data, 9) if i % 2 else data
           for i, (name, data) in enumerate(old.items())}
    new["d1/file28"] = old["d1/file28"].replace(b"size", b"Size")
    new["d0/added"] = text(rng, 3000) * 2
    del new["d0/file0"]
    return old, new


class Basis(mixed.Case):
    def push_from_basis(self, strays):
        old, new = versions()
        mixed.write(self.work / "basis", old)
        self.trees({**old, **strays}, new)
        runs = self.sync_smoothly("--basis", self.work / "basis", commands=["push"],
                                  crossing=[Type.DELTA])
        self.assertGreater(runs[0].stats["delta_bytes"], 0)
        return runs[0]

    def test_a_receiver_that_holds_the_basis_sends_no_keys(self):
        yardstick = self.push_from_basis({})
        self.assertEqual((yardstick.bodies(Type.OFFER)[0][-1], yardstick.stats["literal_bytes"]),
                         (3, 0))

    def test_a_file_that_strays_from_the_basis_goes_by_descent(self):
        yardstick = self.push_from_basis({"d2/file29": versions()[0]["d2/file29"] + b"own"})
        self.assertGreater(yardstick.stats["matched_bytes"], 0)


class Remember(mixed.Case):
    def test_the_release_takes_deltas_from_what_is_remembered(self):
        for flags in [], ["--quick"]:
            for number, files in enumerate(versions()):
                trees.remove(self.source)
                mixed.write(self.source, files)
                for name in files.keys() - dict(files.items() & versions()[0].items()).keys():
                    trees.set_time(self.source / name, 0)
                stats = self.push_piped("--remember", "--delete", "--bwlimit=500", *flags,
                                        "--remote-drecon", shlex.quote(str(OLD)))["stats"]
                self.assert_same_tree()
                self.assertEqual((stats["protocol_version"], stats["redone_files"]), (1, 0))
                self.assertTrue(stats["delta_bytes"] or not number)


@support.needs("git")
class Deploys(mixed.Case):
    def git(self, *words, **options):
        return self.command("git", "-c", "user.name=test", "-c", "user.email=test@example.org",
                            f"--git-dir={self.work}/git", f"--work-tree={self.source}", *words,
                            **options).out

    def commit(self, files):
        trees.remove(self.source)
        trees.write(self.source, files)
        self.git("add", "-A")
        self.git("commit", "-m", "change")
        return self.git("rev-parse", "HEAD").strip()

    def through_helper(self, client, server, verb, *words):
        """Returns what git printed, and the run."""
        run = mixed.Run(verb, client, server, self.work)
        tap = f"env -C {shlex.quote(str(self.work))} {mixed.tap()}"
        out = self.git("-c", f"drecon.remoteDrecon={shlex.quote(str(server))}", verb,
                       f"drecon::host:{self.dest}", *words,
                       env={"DRECON_RSH": tap,
                            "PATH": f"{client.parent}{os.pathsep}{self.env['PATH']}"})
        run.read_record()
        for record in self.work.glob("*.said"):
            record.unlink()
        return out, run

    def test_the_versions_take_turns_at_deploying_to_one_folder(self):
        trees.write(self.dest, {"own": "stays"})
        self.source.mkdir()
        self.git("init", "--initial-branch=main")
        for turn, ends in enumerate([(NEW, OLD), (OLD, NEW), (NEW, OLD)]):
            commit = self.commit(versions()[turn % 2])
            _, run = self.through_helper(*ends, "push", "main")
            found = trees.read(self.dest)
            del found[LEDGER]
            self.assertEqual(found, {**trees.read(self.source), "own": "stays"}, str(run))
            if turn:
                self.assert_crossed([run], Type.DELTA)
                self.assertEqual([len(run.bodies(kind)) for kind in (
                    Type.CHANGES, Type.CONTENT, Type.WANT)], [1, 0, 0], str(run))
            listed, _ = self.through_helper(*reversed(ends), "ls-remote")
            self.assertIn(f"{commit}\trefs/heads/main\n", listed)


if __name__ == "__main__":
    support.main()
