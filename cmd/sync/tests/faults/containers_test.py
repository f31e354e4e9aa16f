"""Files that come unpacked, against the peer that shares no code with drecon."""
import support
from peer import Can, Entry, Type, subset, text, varints
from stage import ROOT, Stage, lists_and_says

FILES = [ROOT, Entry(b"file", data=b"a new version", claimed_size=13)]
ONLY_FILE = subset([0], 1)
MARK = (Type.SAMPLES, b"")
QUESTION = [MARK, (Type.SAMPLES, subset([], 1))]
ANNOUNCEMENT = (Type.UNPACKED, ONLY_FILE + varints(0, 4))
# The end of the probes, and then a zstd frame that holds four bytes as they are.
TEXT = [(Type.CONTENT, b"\1\0"), (Type.CONTENT, b"\0\x28\xb5\x2f\xfd\x20\4\x21\0\0text")]


def says(*messages):
    return lists_and_says(FILES, messages)


class Containers(Stage):
    newest, capabilities = 2, Can.ALL

    def test_samples_are_searched_for_in_the_old_version(self):
        def script(peer):
            says(MARK, (Type.SAMPLES, ONLY_FILE + text(b"absentc datapublic")))(peer)
            answers.append(peer.receive(Type.ANSWER)[1][-2:])
            peer.send(Type.LANE, varints(32))
        answers = []
        self.play(*self.connect(True, True), script)
        self.assertEqual(answers, [bytes([1, 0b110])])

    def test_a_file_that_comes_out_wrong_is_asked_for_again(self):
        for name, recipe in ("withdrawn", b""), ("too short", b"\0"), ("malformed", bytes(99)):
            def script(peer):
                says(ANNOUNCEMENT, *TEXT, (Type.UNPACKED, recipe))(peer)
                replies.append(peer.end_pass())
                peer.send(Type.PING)
            with self.subTest(name):
                replies = []
                self.play(*self.connect(True, True), script)
                self.assertEqual(replies, [Type.WANT])
                self.assertEqual((self.tree / "file").read_text(), "public data")

    def test_a_descent_may_be_dropped_before_its_content(self):
        def script(peer):
            says(*QUESTION, (Type.BATCH, varints(1)), (Type.UNPACKED, b""),
                 ANNOUNCEMENT, *TEXT, (Type.UNPACKED, b""))(peer)
            replies.append(peer.end_pass())
            peer.send(Type.PING)
        replies = []
        self.play(*self.connect(True, True), script)
        self.assertEqual(replies, [Type.WANT])

    def test_what_breaks_the_protocol(self):
        self.assert_refused(True, {
            "a question without a mark": says(QUESTION[1]),
            "a fourth question": says(*QUESTION * 3, MARK),
            "samples cut off": says(MARK, (Type.SAMPLES, ONLY_FILE + varints(12) + bytes(6))),
            "a drop after content": says(*QUESTION, TEXT[0], (Type.UNPACKED, b"")),
            "no files": says((Type.UNPACKED, subset([], 1))),
            "an empty text": says((Type.UNPACKED, ONLY_FILE + varints(0, 0))),
            "a text past the limit": says((Type.UNPACKED, ONLY_FILE + varints(0, 1 << 34))),
            "an outline past the limit": says((Type.UNPACKED, ONLY_FILE + varints(1 << 26, 9))),
            "a recipe before the text": says(ANNOUNCEMENT, (Type.UNPACKED, b"\0")),
            "no recipe": says(ANNOUNCEMENT, *TEXT, (Type.PASS_END, b"\0")),
        })


class WithoutTheCapability(Stage):
    newest, capabilities = 2, Can.ALL & ~Can.CONTAINERS

    def test_its_messages_are_refused(self):
        self.assert_refused(True, {"samples": says(MARK), "unpacked": says(ANNOUNCEMENT)})


if __name__ == "__main__":
    support.main()
