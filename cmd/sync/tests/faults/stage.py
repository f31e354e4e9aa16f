"""The base class of the tests in which a scripted peer meets drecon."""
import contextlib
import ctypes
import os
import random
import select
import signal
import subprocess

import support
import trees
from peer import WITH_FILTER, Entry, Flag, Gone, Kind, Peer, packed, text, varints
from trees import Symlink

SECRET = random.Random(1).randbytes(64)  # noise, so that it would show even if compressed
ROOT = Entry(b"", Kind.FOLDER)
HUGE = 2**62
OPTIONS = {Flag.DELETE: "--delete", Flag.FORCE: "--force", Flag.HARD_LINKS: "-H",
           Flag.DELETE_EXCLUDED: "--delete-excluded", Flag.SHA256: "--hash=sha256"}
ALL_EVENTS = 0xfff
# ASan reserves terabytes, so there it is asked to keep the cap itself.
CAPS = "ulimit -t 20" + ("" if os.environ.get("SANITIZED") == "true" else "; ulimit -d 600000")


class Stage(support.Case):
    """drecon works on jail/tree, without tree/private. It has no business in the rest."""

    newest, capabilities = 1, None  # of the peer
    flags = Flag.DELETE | Flag.FORCE | Flag.HARD_LINKS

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

    def serve(self, oldest=1):
        process = self.start(self.capped, self.program, "serve", "--root", "jail",
                             stdin=subprocess.PIPE)
        peer = Peer(process.stdout, process.stdin.raw, self.newest, self.capabilities)
        peer.greet_as_client(oldest)
        return process, peer

    def connect(self, sending, as_client):
        """Starts drecon, and takes the peer up to its first word as the sender or the receiver."""
        if as_client:
            process, peer = self.serve()
            flags = self.flags | (0 if sending else Flag.PULL)
            peer.request(flags, b"tree", varints(WITH_FILTER)
                         + packed(b"\1\0" + text(b"private") + b"\0"))
            return process, peer
        places = ["pull", "host:x", self.tree] if sending else ["push", self.tree, "host:x"]
        options = [option for flag, option in OPTIONS.items() if flag & self.flags]
        process = self.start(self.capped, self.program, *places, "-e", self.shell, *options,
                             "--exclude=private")
        peer = Peer(open(self.work / "up", "rb"), open(self.work / "down", "wb", buffering=0),
                    self.newest, self.capabilities)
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


def lists_and_says(entries, messages):
    def script(peer):
        peer.list_entries(entries)
        for kind, body in messages:
            peer.send(kind, body)
    return script


def sends(*entries, root=ROOT, file_name=b""):
    def script(peer):
        peer.list_entries([root, *entries], file_name)
        return peer.end_pass()
    return script


def then(first, kind, body=b""):
    return lambda peer: (first(peer), peer.send(kind, body))


def nothing(peer):
    pass
