"""What the tests of sync and of --watch share."""
import json
import os
import random
import signal
import threading

import support
import trees


def noise(seed, size):
    return random.Random(seed).randbytes(size)


def lines(count, edited=None):
    return "".join(f"edit {i}\n" if i == edited else f"line {i}\n" for i in range(count))


def files(count, folder=""):
    return {f"{folder}f{i}": f"file {i}" for i in range(count)}


def save(path, text):
    """As editors do."""
    temporary = path.with_name(".swap")
    temporary.write_text(text)
    temporary.rename(path)


def text_of(path):
    try:
        return path.read_text()
    except OSError:
        return None


def conflicts(report):
    return {conflict["path"]: conflict["reason"] for conflict in report["conflicts"]}


def changes(report):
    """As a set of texts such as "second renamed old new"."""
    return {" ".join(change[key] for key in ("side", "action", "from", "path") if key in change)
            for change in report["changes"]}


def cost(report):
    return report["stats"]["sent_bytes"] + report["stats"]["received_bytes"]


class Watch:
    """A running watch. `batches` has each JSON line so far, and `errors` each of standard error."""

    def __init__(self, case, *words, **options):
        self.case, self.batches, self.errors = case, [], []
        self.process = case.start(*words, "--watch", "--json", "-v", **options)
        self.readers = [
            threading.Thread(target=self.read, args=arguments, daemon=True) for arguments in (
                (self.process.stdout, self.batches, json.loads),
                (self.process.stderr, self.errors, os.fsdecode))]
        for reader in self.readers:
            reader.start()
        case.addCleanup(self.stop, code=None)
        self.wait_until(lambda: self.batches)

    @staticmethod
    def read(stream, into, parse):
        for line in stream:
            into.append(parse(line))

    def wait_until(self, condition):
        self.case.wait_until(lambda: condition() or self.process.poll() is not None)
        if not condition():
            self.case.fail(f"the watch ended with {self.finish(None)}: {self.errors}")

    def batch_with(self, path, since=1):
        """Waits for the first batch from `since` on that changes `path`."""
        def find():
            return next((batch for batch in self.batches[since:]
                         if any(change["path"] == path for change in batch["changes"])), None)
        self.wait_until(find)
        return find()

    def finish(self, code):
        self.process.wait(support.PATIENCE_S)
        for reader in self.readers:
            reader.join(support.PATIENCE_S)
        self.case.assertNotRegex("".join(self.errors), r"ERROR: \w+Sanitizer|: runtime error: ")
        if code is not None:
            self.case.assertEqual(self.process.returncode, code, self.errors)
        return self.process.returncode

    def stop(self, code=0, by=signal.SIGTERM):
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(by)
        return self.finish(code)


class Case(support.Case):
    """`first` and `second` are other names for `source` and `dest`."""

    def setUp(self):
        super().setUp()
        self.first, self.second = self.source, self.dest
        self.states = self.home / ".local/state/drecon/sync"
        self.marks = 0

    def places(self, link=()):
        if self.user:  # who may have no right to run our Python
            return [self.first, self.second]
        return ["-e", self.pipe(*link), self.first, f"host:{self.second}"]

    def sync(self, *flags, link=(), **options):
        return self.drecon_json("sync", "-v", *flags, *self.places(link), **options)

    def synced(self, entries, *flags):
        trees.write(self.first, entries)
        self.sync(*flags)

    def watch(self, verb, *flags, link=(), **options):
        return Watch(self, self.program, verb, *flags, *self.places(link), **options)

    def assert_sides(self, first, second=None):
        self.assertEqual(trees.read(self.first), first)
        self.assertEqual(trees.read(self.second), first if second is None else second)

    def are_equal(self, **aspects):
        try:
            return trees.snapshot(self.first, **aspects) == trees.snapshot(self.second, **aspects)
        except OSError:  # one is being changed
            return False

    def wait_for_text(self, watch, path, text):
        watch.wait_until(lambda: text_of(path) == text)

    def drain(self, watch, side=None):
        """Returns once the watch has dealt with all that was done to a side so far, though that has
        shown nothing: a deletion is the slowest kind of change, so it comes last."""
        side = side or self.first
        self.marks += 1
        name = f"mark{self.marks}"
        (side / name).write_text(name)
        batch = watch.batch_with(name)
        since = next(i for i, other in enumerate(watch.batches) if other is batch) + 1
        (side / name).unlink()
        watch.batch_with(name, since)
