"""What the tests of delta and patch share."""
import functools
import random

import support
from containers import tar_of
from random_trees import edited, text


@functools.cache
def tar_pair():
    """Two versions of a tar of 160 kB, a few edits apart."""
    rng = random.Random(1)
    old = [text(rng, 15_000) for _ in range(10)]
    new = [edited(rng, data) if i % 4 == 1 else data for i, data in enumerate(old)]
    return tuple(tar_of({f"package/file-{i}.txt": data for i, data in enumerate(files)})
                 for files in (old, new))


class DeltaCase(support.Case):
    def sh(self, line, data=b""):
        return self.command("sh", "-ec", line, input=data).stdout

    def make(self, old, new, *flags):
        """Writes the files old, new and delta, and returns the JSON report."""
        (self.work / "old").write_bytes(old)
        (self.work / "new").write_bytes(new)
        return self.drecon_json("delta", *flags, "old", "new", "-o", "delta")

    def assert_holds(self, name, data):
        self.assertTrue((self.work / name).read_bytes() == data, f"{name} differs")

    def round_trip(self, old, new, compression="none", most_bytes=None, notice=None):
        report = self.make(old, new)
        self.drecon("patch", "old", "delta", "-o", "rebuilt")
        self.assert_holds("rebuilt", new)
        self.assertEqual([notice in warning["message"] for warning in report["warnings"]],
                         [True] if notice else [])
        self.assertEqual(report["stats"]["new_compression"], compression)
        if most_bytes:
            self.assertLessEqual((self.work / "delta").stat().st_size, most_bytes)
        return report["stats"]
