"""The base class of the tests that have this build at one end and the release at the other.

drecon heals most disagreements, by a retry or by sending more, so an equal tree proves little.
Each input therefore also goes from the release to the release, and that run is the yardstick.
How far to search is the sender's own choice. So where this build sends, the yardstick for literal
bytes is its run against itself, in version 1.
To run one test alone:

    RELEASE_FOLDER=build-released DRECON=build/cmd/drecon PYTHONPATH=cmd/tests \\
        python3 cmd/sync/tests/released/descent_test.py -k batches
"""
import json
import shlex
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import messages
import release
import support
import trees
from messages import Type

OLD, NEW = release.drecon(), Path(support.DRECON)
TIME_NS = 1_700_000_000_123_456_789

# One more of these than the release needs is a restart, a retry, or a table that did not peel.
SETBACKS = [Type.CHANGES, Type.WANT, Type.MORE, Type.META_OFFER]
# These grow when the ends disagree on a key, a signature or an estimate.
RECONCILING = [Type.FOLDERS, Type.OFFER, Type.CELLS, Type.ENTRIES, Type.META_OFFER, Type.META,
               Type.METHOD]
EXACT_STATS = ["created", "updated", "renamed", "adjusted", "deleted", "failed", "entries",
               "tree_bytes", "reused_bytes", "delta_bytes", "redone_files", "fallback_entries"]


def tap(*settings):
    """A value for -e. See tap.py for the settings."""
    return shlex.join([sys.executable, "-BES", str(Path(__file__).with_name("tap.py")), *settings])


def write(root, entries):
    """trees.write(), with one time for all, so that a test goes the same way each time."""
    trees.write(root, entries)
    for path in [root, *root.rglob("*")]:
        trees.set_time(path, TIME_NS)


@dataclass
class Run:
    """One command between two programs. It runs in `folder`, which has its own `dest`."""
    command: str
    client: Path
    server: Path
    folder: Path
    report: dict = field(default_factory=dict)
    said: dict = field(default_factory=dict)
    twin: "Run | None" = None  # has the sender's program at both ends

    def __str__(self):
        names = {OLD: "the release", NEW: "this build"}
        return f"{self.command} by {names[self.client]}, served by {names[self.server]}"

    @property
    def sender(self):
        return self.server if self.command == "pull" else self.client

    @property
    def stats(self):
        return self.report["stats"]

    def read_record(self):
        for end in ("client", "server"):
            with open(self.folder / f"{end}.said", "rb") as record:
                self.said[end] = list(messages.read_messages(record))

    def bodies(self, kind, ends=("client", "server")):
        return [body for end in ends for found, body in self.said[end] if found == kind]

    def bytes_in(self, kind):
        return sum(map(len, self.bodies(kind)))

    def listed(self, member):
        return sorted(json.dumps(item, sort_keys=True) for item in self.report.get(member, []))


class Case(support.Case):
    def trees(self, old, new):
        write(self.dest, old)
        write(self.source, new)

    def prepare(self, command, client, server, own_source=False):
        folder = Path(tempfile.mkdtemp(dir=self.work))
        if self.dest.exists():
            trees.copy(self.dest, folder / "dest")
        if own_source:
            trees.copy(self.source, folder / "source")
        else:
            (folder / "source").symlink_to(self.source)
        return Run(command, client, server, folder)

    def launch(self, run, flags, link):
        link = [*link, "--newest=1"] if run.client == run.server == NEW else link
        places = ["host:source", "dest"] if run.command == "pull" else ["source", "host:dest"]
        return self.start(run.client, run.command, "--json", support.SEED, "-e", tap(*link),
                          "--remote-drecon", shlex.quote(str(run.server)), *flags, *places,
                          cwd=run.folder, env={"XDG_CACHE_HOME": run.folder / "cache"})

    def run_all(self, *flags, commands=("push", "pull"), link=(), code=0, own_source=False):
        """Runs each command with each version at each end, all at once. Returns the runs, after
        that of the first command between two releases."""
        pairings = [(commands[0], OLD, OLD)] + [(command, *ends) for command in commands
                                                for ends in ((NEW, OLD), (OLD, NEW))]
        runs = [self.prepare(*pairing, own_source) for pairing in pairings]
        twins = {OLD: runs[0], NEW: self.prepare(commands[0], NEW, NEW, own_source)}
        for run, process in [(run, self.launch(run, flags, link)) for run in [*runs, twins[NEW]]]:
            run.report = json.loads(self.finish(process, code).stdout)
            run.read_record()
            run.twin = twins[run.sender]
        return runs

    def sync(self, *flags, crossing=(), mirrors=True, aspects=None, **options):
        """run_all(), and checks that each run goes as that between two releases does. `crossing`
        are message types that the input is there to bring about. `mirrors` says that the
        destination ends up as the source, in the `aspects` of trees.snapshot()."""
        runs = self.run_all(*flags, **options)
        aspects = aspects or {}
        expected = trees.snapshot(runs[0].folder / "dest", **aspects)
        if mirrors:
            self.assert_same_tree((runs[0].folder / "source").resolve(), expected, **aspects)
        for run in runs[1:]:
            self.assert_same_tree(expected, run.folder / "dest", **aspects)
            self.assert_as_released(run, runs[0])
        self.assert_crossed(runs, *crossing)
        return runs

    def sync_smoothly(self, *flags, **options):
        """sync(), for an input on which nothing needs to be healed."""
        runs = self.sync("--delete", "--force", *flags, **options)
        for run in runs:
            self.assertEqual((run.stats["redone_files"], run.stats["fallback_entries"],
                              len(run.bodies(Type.CHANGES))), (0, 0, 1), str(run))
        return runs

    def assert_crossed(self, runs, *kinds):
        self.assertTrue(runs)
        for run in runs:
            self.assertEqual([kind.name for kind in kinds if not run.bodies(kind)], [],
                             f"did not cross in the {run}")

    def assert_as_released(self, run, yardstick):
        self.assert_same_outcome(run, yardstick)
        self.assert_same_derivations(run, yardstick)
        self.assert_no_dearer(run, yardstick)

    def assert_same_outcome(self, run, yardstick):
        self.assertEqual(run.stats["protocol_version"], 1, str(run))
        self.assertEqual(run.listed("changes"), yardstick.listed("changes"), str(run))
        for name in EXACT_STATS:
            self.assertEqual(run.stats[name], yardstick.stats[name], f"{name} in the {run}")

    def assert_same_derivations(self, run, yardstick):
        """These fields leave an end no choice."""
        def machine_tags(run):
            return {messages.split_number(messages.split_number(body)[1])[0]
                    for body in run.bodies(Type.OFFER)}
        self.assertEqual(run.bodies(Type.SUMMARY), yardstick.bodies(Type.SUMMARY), str(run))
        self.assertEqual(machine_tags(run), machine_tags(yardstick), str(run))

    def assert_no_dearer(self, run, yardstick):
        """The margins leave an end free to choose other block sizes, levels and table sizes."""
        for kind in SETBACKS:
            self.assertLessEqual(len(run.bodies(kind)), len(yardstick.bodies(kind)),
                                 f"{kind.name} messages in the {run}")
        for kind in RECONCILING:
            self.assertLessEqual(run.bytes_in(kind), yardstick.bytes_in(kind) * 1.15 + 32,
                                 f"bytes of {kind.name} in the {run}")
        slack = run.twin.stats["matched_bytes"] // 20
        self.assertLessEqual(run.stats["literal_bytes"], run.twin.stats["literal_bytes"] + slack,
                             f"literal bytes in the {run}")
