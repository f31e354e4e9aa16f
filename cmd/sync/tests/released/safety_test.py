"""What version 2 makes safe is either refused with a version 1 peer, or still comes out right."""
import grp
import json
import os
import random
import shutil

import mixed
import support
import trees
from messages import Type
from mixed import NEW, OLD

# The commands in which the release sends and this build receives, each with its client and server.
RELEASE_SENDS = [("push", OLD, NEW), ("pull", NEW, OLD)]
# Words 0 and 16 of the secret that XXH3 mixes into the first lane of two stripes.
SECRET_WORDS = {0: 0x396cfeb8, 64: 0x2c81017c}


def twins():
    """Two contents with one XXH3 digest. Where a word equals the secret's, the lane's product is
    zero, and only the sum of the next words counts."""
    def content(*addends):
        data = bytearray(random.Random(1).randbytes(4096))
        for (offset, word), addend in zip(SECRET_WORDS.items(), addends):
            data[offset:offset + 8] = (addend << 32 | word).to_bytes(8, "little")
        return bytes(data)
    return content(1, 2), content(2, 1)


class Sha256(mixed.Case):
    def test_the_release_is_refused_with_the_remedy(self):
        self.trees({"a": "1", "b": "2"}, {"a": "3"})
        for command in ("push", "pull"):
            with self.subTest(command):
                run = self.prepare(command, NEW, OLD)
                done = self.finish(self.launch(run, ["--hash", "sha256", "--delete"], ()), code=5)
                self.assertRegex(json.loads(done.stdout)["error"]["message"],
                                 "too old for --hash sha256.*drecon install-remote")
                self.assert_same_tree(self.dest, run.folder / "dest")

    def test_no_destination_is_made(self):
        mixed.write(self.source, {"a": "1"})
        for command in ("push", "pull"):
            run = self.prepare(command, NEW, OLD)
            self.finish(self.launch(run, ["--hash", "sha256"], ()), code=5)
            self.assertFalse((run.folder / "dest").exists(), command)

    def test_so_are_sync_and_a_watch(self):
        for command, flags, name in (("sync", [], "drecon sync"), ("push", ["--watch"], "--watch")):
            mixed.write(self.source, {"a": "1"})
            done = self.drecon(command, *flags, "-e", self.pipe(), "--remote-drecon", OLD,
                               self.source, f"host:{self.dest}", code=5)
            self.assertRegex(done.err, r"\A(host: drecon: the client speaks .*\n)?"
                                       rf"drecon: .*too old for {name}.*install-remote.*\n\Z")
            self.assertFalse(self.dest.exists())


class ReleaseSends(mixed.Case):
    def receive(self, *flags, **aspects):
        runs = [self.prepare(*pairing) for pairing in RELEASE_SENDS]
        for run in runs:
            run.report = json.loads(self.finish(self.launch(run, flags, ())).stdout)
            run.read_record()
            self.assert_same_tree(self.source, run.folder / "dest", **aspects)
        return runs

    def test_the_twins_have_one_digest(self):
        """So the tests below show something."""
        self.trees(*({"a": content} for content in twins()))
        self.assertNotEqual(*twins())
        self.assertEqual(self.push()["stats"]["updated"], 0)

    def test_twins_that_are_both_new(self):
        self.trees({"other": "1"}, {"other": "1", **dict(zip("ab", twins()))})
        self.receive()

    def test_a_new_file_whose_twin_stays(self):
        first, second = twins()
        self.trees({"a": first}, {"a": first, "b": second})
        self.receive()

    def test_a_new_file_whose_twin_goes(self):
        self.trees(*({name: content} for name, content in zip("ab", twins())))
        trees.set_time(self.source / "b", mixed.TIME_NS + 10**9)
        self.receive("--delete")

    def test_quick_with_a_new_folder_of_the_same_sizes_and_times(self):
        self.trees(*({f"v{version}/{i}": f"version {version}, file {i}" for i in range(40)}
                     for version in (1, 2)))
        for run in self.receive("--quick", "--delete", "--force"):
            self.assertEqual(run.bodies(Type.FOLDER_OFFER), [], str(run))

    @support.needs_root
    def test_a_user_keeps_a_group_of_theirs(self):
        """The group needs a name, since version 1 lists no others."""
        group = next(group.gr_gid for group in grp.getgrall()
                     if group.gr_gid not in (0, support.NOBODY))
        self.trees({"same": "1", "edited": "2"}, {"same": "1", "edited": "3", "sub/new": "4"})
        runs = [self.prepare(*pairing) for pairing in RELEASE_SENDS]
        self.drop_root()
        self.user["extra_groups"] = [group]
        for name in ("same", "edited", "sub", "sub/new"):
            os.chown(self.source / name, -1, group)

        programs = {OLD: shutil.copy(OLD, self.work / "bin/released"), NEW: self.program}
        shell = self.script("shell", 'shift; exec sh -c "$*"')
        for run in runs:
            places = ["host:source", "dest"] if run.command == "pull" else ["source", "host:dest"]
            self.command(programs[run.client], run.command, "-e", shell, "--remote-drecon",
                         programs[run.server], *places, cwd=run.folder)
            self.assert_same_tree(self.source, run.folder / "dest", owners=True)


if __name__ == "__main__":
    support.main()
