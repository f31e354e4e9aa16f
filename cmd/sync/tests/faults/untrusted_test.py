"""A scripted peer sends bad paths, counts and orders to drecon's receiver and to its sender, as
their client and as their server."""
import contextlib
import ctypes
import os
import random
import select
import signal
import subprocess

import support
import trees
from peer import (CELLS, LIST, WITH_FILTER, Entry, Flag, Gone, Kind, Peer, Type, bomb, packed, text,
                  varints)
from trees import Symlink

SECRET = random.Random(1).randbytes(64)  # noise, so that it would show even if compressed
ROOT = Entry(b"", Kind.FOLDER)
HUGE = 2**62
ALL_EVENTS = 0xfff
# ASan reserves terabytes, so there it is asked to keep the cap itself.
CAPS = "ulimit -t 20" + ("" if os.environ.get("SANITIZED") == "true" else "; ulimit -d 600000")


class Stage(support.Case):
    """drecon works on jail/tree, without tree/private. It has no business in the rest."""

    def setUp(self):
        super().setUp()
        self.outside = trees.write(self.work / "outside", {"secret": SECRET})
        self.tree = trees.write(self.work / "jail/tree", {
            "file": "public data", "link": Symlink(self.outside), "private/key": SECRET,
            "secret": Symlink(self.outside / "secret")})
        self.env["ASAN_OPTIONS"] = "hard_rss_limit_mb=1200"
        self.capped = self.script("capped", f'{CAPS}; exec "$@"')
        self.shell = self.script("shell", "cat down & exec cat > up")
        os.mkfifo(self.work / "down")
        os.mkfifo(self.work / "up")

    def serve(self):
        process = self.start(self.capped, self.program, "serve", "--root", "jail",
                             stdin=subprocess.PIPE)
        peer = Peer(process.stdout, process.stdin.raw)
        peer.greet_as_client()
        return process, peer

    def connect(self, sending, as_client):
        """Starts drecon, and takes the peer up to its first word as the sender or the receiver."""
        if as_client:
            process, peer = self.serve()
            flags = Flag.DELETE | Flag.FORCE | Flag.HARD_LINKS | (0 if sending else Flag.PULL)
            peer.request(flags, b"tree", varints(WITH_FILTER)
                         + packed(b"\1\0" + text(b"private") + b"\0"))
            return process, peer
        places = ["pull", "host:x", self.tree] if sending else ["push", self.tree, "host:x"]
        process = self.start(self.capped, self.program, *places, "-e", self.shell, "--delete",
                             "--force", "-H", "--exclude=private")
        peer = Peer(open(self.work / "up", "rb"), open(self.work / "down", "wb", buffering=0))
        self.addCleanup(peer.reader.close)
        self.addCleanup(peer.writer.close)
        peer.greet_as_server()
        return process, peer

    @contextlib.contextmanager
    def guarded(self):
        """Fails if anything forbidden is as much as opened, or if an entry appears beside it."""
        def surroundings():
            return [sorted(set(os.listdir(folder)) - {"cache"})
                    for folder in (self.work, self.tree.parent)]
        libc, before = ctypes.CDLL(None), surroundings()
        with open(libc.inotify_init1(os.O_CLOEXEC), "rb", buffering=0) as events:
            for folder in (self.outside, self.tree / "private"):
                self.assertGreater(libc.inotify_add_watch(events.fileno(), bytes(folder),
                                                          ALL_EVENTS), 0)
            yield
            if select.select([events], [], [], 0)[0]:
                self.fail(f"something forbidden was touched: {events.read(4096)}")
        self.assertEqual(surroundings(), before)

    def play(self, process, peer, script):
        """The link stays open after the script, so drecon has to end the run by itself."""
        signal.signal(signal.SIGALRM, lambda *_: self.fail("drecon still waits for more"))
        signal.alarm(support.PATIENCE_S)
        try:
            with contextlib.suppress(Gone):
                script(peer)
                peer.receive()
        finally:
            signal.alarm(0)
        peer.writer.close()
        process.stdin = None
        done = self.finish(process, code=None)
        done.heard = peer.heard + done.stdout
        self.assertNotIn(SECRET, done.heard)
        return done

    def assert_refused(self, sending, scripts, codes=(12,)):
        before = trees.snapshot(self.tree, times=False)
        for name, script in scripts.items():
            for as_client in (True, False):
                with self.subTest(name, as_client=as_client):
                    with self.guarded():
                        done = self.play(*self.connect(sending, as_client), script)
                    self.assertIn(done.returncode, codes, done.err)
                    if not as_client:
                        self.assert_one_line(done)
                    self.assertNotIn(b"out of memory", done.stderr + done.heard)
                    self.assert_same_tree(before, self.tree, times=False)


def sends(*entries, root=ROOT, file_name=b""):
    def script(peer):
        peer.list_entries([root, *entries], file_name)
        return peer.end_pass()
    return script


def sends_records(count, records):
    def script(peer):
        peer.introduce(count)
        peer.send(Type.CHANGES, bytes(24) + varints(count) + peer.outdate_all())
        peer.send(Type.ENTRIES, records)
    return script


def then(first, kind, body=b""):
    return lambda peer: (first(peer), peer.send(kind, body))


def nothing(peer):
    pass


class BadSender(Stage):
    def test_an_honest_script_is_obeyed(self):
        """So the others are refused for what they ask, and not for how they ask it."""
        for as_client in (True, False):
            entries = [Entry(b"a", Kind.FOLDER), Entry(b"a/%d" % as_client),
                       Entry(b"b", Kind.SYMLINK, b"a"),
                       Entry(b"c", Kind.HARD_LINK, b"a/%d" % as_client)]
            with self.guarded():
                done = self.play(*self.connect(True, as_client), sends(*entries))
            self.assertEqual(done.returncode, 0, done.err)
            self.assertEqual(trees.read(self.tree).keys(),
                             {f"a/{as_client:d}", "b", "c", "private/key"})

    def test_paths_that_leave_the_tree(self):
        paths = [b"..", b"../escaped", bytes(self.outside / "new"), b"file/../../escaped", b".",
                 b"./a", b"a/", b"a\0b", b"x" * 70_000]
        self.assert_refused(True, {path[:40]: sends(Entry(path)) for path in paths} | {
            "a folder named ..": sends(Entry(b"..", Kind.FOLDER), Entry(b"../escaped")),
            "one file named ..": sends(root=Entry(b""), file_name=b".."),
            "one file with a slash": sends(root=Entry(b""), file_name=b"link/secret"),
            "a folder as a symlink": sends(root=Entry(b"", Kind.SYMLINK, bytes(self.outside))),
        })

    def test_paths_below_symlinks(self):
        new_link = Entry(b"new", Kind.SYMLINK, bytes(self.outside))
        self.assert_refused(True, {
            "an old link": sends(Entry(b"link/secret")),
            "a new link": sends(new_link, Entry(b"new/secret")),
            "a link and a folder": sends(new_link, Entry(b"new", Kind.FOLDER), Entry(b"new/x")),
            "a folder and a link": sends(Entry(b"new", Kind.FOLDER), Entry(b"new/x"), new_link),
        })

    def test_excluded_paths(self):
        self.assert_refused(True, {
            "replaced": sends(Entry(b"private")),
            "entered": sends(Entry(b"private", Kind.FOLDER), Entry(b"private/key")),
            "entered unlisted": sends(Entry(b"private/key")),
            "made elsewhere": sends(Entry(b"a", Kind.FOLDER), Entry(b"a/private")),
        })

    def test_hard_links_to_what_is_not_a_listed_file(self):
        targets = [b"../../outside/secret", bytes(self.outside / "secret"), b"link/secret",
                   b"private/key", b"", b"x"]
        self.assert_refused(True, {target: sends(Entry(b"x", Kind.HARD_LINK, target))
                                   for target in targets})

    def test_forbidden_content_is_not_copied_for_its_digest(self):
        def script(peer):
            self.assertEqual(sends(Entry(b"copy", data=SECRET))(peer), Type.WANT)
            peer.send(Type.PASS_END, b"\0")
        self.assert_refused(True, {"digest": script})

    def test_lists_out_of_order(self):
        self.assert_refused(True, {
            "backwards": sends(Entry(b"b"), Entry(b"a")),
            "twice": sends(Entry(b"a"), Entry(b"a")),
            "no root": sends(root=Entry(b"a")),
            "below a file": sends(Entry(b"a"), Entry(b"a/b")),
        })

    def test_huge_counts(self):
        def announces(size):
            return lambda peer: peer.list_entries([ROOT, Entry(b"a", Kind.FILE, b"a", size)])
        long_path = Entry(b"/".join([b"x" * 250] * 250))
        again = b"\0" + varints(len(long_path.path)) + bytes(3)
        self.assert_refused(True, {
            "message": lambda peer: peer.write(varints(Type.SOURCE, HUGE)),
            "entries": lambda peer: peer.introduce(2**40),
            "owners": lambda peer: peer.introduce(1, owners=varints(HUGE)),
            "ranks": then(lambda peer: peer.introduce(1), Type.CHANGES,
                          bytes(24) + varints(1, HUGE, HUGE)),
            "pairing": sends_records(2**25, packed(b"\x40" + varints(2**24) + bytes(2))),
            "compressed entries": sends_records(2**25, bomb()),
            "one long path, again and again": sends_records(
                2**25, packed(ROOT.record() + long_path.record() + again * 100_000) + b"?"),
            "file size": announces(HUGE),
            "blocks": then(announces(2**55), Type.PROBE, b"\6\xff\xff\xff"),
        }, codes=(12, 22))

    def test_messages_out_of_place(self):
        def listed(peer):
            peer.list_entries([ROOT, Entry(b"a")])
        self.assert_refused(True, {
            "unknown": then(nothing, 200),
            "content first": then(nothing, Type.CONTENT, b"data"),
            "a second request": then(nothing, Type.REQUEST, bytes(6) + text(b"/") + b"\0"),
            "an error that is none": then(nothing, Type.ERROR, bytes(3)),
            "entries before changes": then(lambda peer: peer.introduce(1), Type.ENTRIES),
            "more of a whole list": then(lambda peer: (peer.introduce(1), peer.outdate_all()),
                                         Type.MORE),
            "content for no file": then(listed, Type.CONTENT, b"data"),
            "metadata for no entry": then(listed, Type.META, packed(bytes(2))),
            "the receiver's word": then(listed, Type.DONE),
        })


class BadReceiver(Stage):
    """The entries are the root, "file", "link" and "secret"."""

    @staticmethod
    def wants(subset):
        return lambda peer: (peer.offer(), peer.want(subset))

    def test_an_honest_script_is_served(self):
        def script(peer):
            self.wants(b"\1\2")(peer)
            peer.receive(Type.PASS_END)
            self.assertIn(b"public data", peer.heard)
            peer.send(Type.SOURCE)
        self.assert_refused(False, {"the file, then nonsense": script})

    def test_wanting_what_is_not_a_listed_file(self):
        self.assert_refused(False, {
            "a folder": self.wants(b"\1\0"),
            "a link to a file": self.wants(b"\1\5"),
            "all": self.wants(b"\4"),
            "past the list": self.wants(b"\1\3"),
            "a huge count": self.wants(varints(HUGE)),
        })

    def test_wanting_for_ever(self):
        def script(subset):
            return lambda peer: (peer.offer(), [peer.want(subset) for _ in range(100)])
        self.assert_refused(False, {"a file": script(b"\1\2"), "nothing": script(b"\0")})

    def test_bad_offers(self):
        def summarised(peer):
            peer.receive(Type.SUMMARY)
        self.assert_refused(False, {
            "half a key": lambda peer: peer.offer(LIST + b"half"),
            "half a cell": lambda peer: peer.offer(CELLS + b"half"),
            "no cells": lambda peer: peer.offer(CELLS),
            "unknown form": lambda peer: peer.offer(b"\7"),
            "huge sizes": then(summarised, Type.OFFER, varints(0, 0, 0, 0, HUGE, HUGE, 2)),
            "huge folders": then(summarised, Type.FOLDER_OFFER, varints(HUGE, 2)),
            "huge message": lambda peer: peer.write(varints(Type.OFFER, HUGE)),
            "a want first": then(summarised, Type.WANT, bytes(3)),
            "an answer first": then(summarised, Type.ANSWER, bytes(3)),
            "done with another tree": then(
                lambda peer: (peer.offer(), peer.receive(Type.PASS_END)), Type.DONE, bytes(23)),
        })


class BadRequest(Stage):
    def assert_answer(self, codes, flags, path, extras=b"\0"):
        def script(peer):
            peer.request(flags, path, extras)
            if not flags & Flag.PULL:
                sends(Entry(b"new"))(peer)
        with self.subTest(flags=flags, path=path), self.guarded():
            self.assertIn(self.play(*self.serve(), script).returncode, codes)

    def test_paths_that_leave_the_root(self):
        for path in (b"..", b"../outside", b"~/../outside", b"tree/link", b"tree/link/secret",
                     b"tree/link/new/deep"):
            for flags in (Flag.PULL, Flag.DELETE):
                self.assert_answer([3], flags, path)

    def test_huge_and_unknown_fields(self):
        self.assert_answer([12], Flag.PULL, b"")
        self.assert_answer([5, 12], Flag.PULL, b"x" * 70_000)
        self.assert_answer([5], HUGE | 1, b"tree")
        self.assert_answer([12], Flag.PULL, b"tree", varints(WITH_FILTER) + bomb())
        self.assert_answer([12], Flag.PULL, b"tree", varints(WITH_FILTER) + packed(varints(HUGE)))


if __name__ == "__main__":
    support.main()
