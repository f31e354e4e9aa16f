"""Deltas, similar files and syndromes, against the peer that shares no code with drecon."""
import hashlib

import support
from peer import Can, Entry, Field, Type, subset, varints
from stage import HUGE, ROOT, Stage, lists_and_says

NEW = b"a new version"
FILES = [ROOT, Entry(b"file", data=NEW, claimed_size=len(NEW))]
ONLY_FILE, NONE = subset([0], 1), varints(0)
STRONG, LIGHT = b"\0", b"\1"
NO_REFERENCES = hashlib.sha256(b"").digest()
MARK, END = (Type.TIMING, b""), (Type.DELTA, b"")
# One step of literals, and the light delta's three columns, none of them compressed.
COLUMNS = [varints(len(NEW), 0, 0), NEW, b""]
STREAM = (Type.DELTA, b"".join(varints(len(column) << 3) + column for column in COLUMNS))


def header(outdated=NONE, unchanged=NONE, coder=LIGHT, proof=NO_REFERENCES):
    return Type.DELTA, ONLY_FILE + outdated + unchanged + coder + proof


def says(*messages):
    return lists_and_says(FILES, messages)


class Deltas(Stage):
    newest, capabilities = 2, Can.ALL

    def reply_to(self, *messages):
        def script(peer):
            says(*messages)(peer)
            replies.append(peer.end_pass())
            peer.send(Type.PING)
        replies = []
        self.play(*self.connect(True, True), script)
        return replies[0]

    def test_a_light_delta_after_a_timing(self):
        self.assertEqual(self.reply_to(MARK, (Type.TIMING, b"padding"), header(), STREAM, END),
                         Type.DONE)
        self.assertEqual((self.tree / "file").read_bytes(), NEW)

    def test_a_delta_that_is_of_no_use_is_asked_for_again(self):
        for name, messages in (("other references", [header(proof=bytes(32)), STREAM]),
                               ("the wrong coder", [header(coder=STRONG), STREAM]),
                               ("cut off", [header(), (Type.DELTA, STREAM[1][:-1])])):
            with self.subTest(name):
                self.assertEqual(self.reply_to(*messages, END), Type.WANT)
                self.assertEqual((self.tree / "file").read_text(), "public data")

    def test_what_breaks_the_protocol(self):
        def names_versions(value):
            def script(peer):
                peer.send(Type.SOURCE, bytes(7))
                peer.attach(Field.VERSIONS, value)
                peer.summarise(2)
            return script
        self.assert_refused(True, {
            "padding without a mark": says((Type.TIMING, b"padding")),
            "a second timing": says(MARK, (Type.TIMING, b"x"), MARK),
            "an unknown coder": says(header(coder=b"\2")),
            "a short proof": says(header(proof=bytes(31))),
            "outdated files without the flag": says(header(outdated=varints(1))),
            "more unchanged files than there are": says(header(unchanged=varints(HUGE))),
            "a stream past its limit": says(header(), (Type.DELTA, bytes(2000))),
            "no similar file": says((Type.SIMILAR, ONLY_FILE + NONE + varints(0))),
            "a similar file that is not there": says((Type.SIMILAR, ONLY_FILE + varints(1, 0))),
            "syndromes before any probe": says((Type.PROBE, b"\2\0\0")),
            "nine versions": names_versions(bytes(45)),
            "half a version": names_versions(bytes(3)),
        })


class WithoutTheCapabilities(Stage):
    newest, capabilities = 2, Can.ALL & ~Can.DELTAS & ~Can.SYNDROMES

    def test_their_messages_are_refused(self):
        self.assert_refused(True, {
            "a timing": says(MARK),
            "a delta": says(header()),
            "similar files": says((Type.SIMILAR, ONLY_FILE + NONE)),
            "syndromes": says((Type.PROBE, b"\2\0\0")),
        })


if __name__ == "__main__":
    support.main()
