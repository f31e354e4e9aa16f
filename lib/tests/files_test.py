"""The shared library as a file: what it exports, and that the command reads what it writes."""
import ctypes
import re
import unittest
from pathlib import Path

import support
from containers import file_pair, zip_of
from random_trees import noise

LIBRARY = Path(support.DRECON).parents[1] / "lib/libdrecon.so"
HEADER = Path(__file__).parents[1] / "drecon.h"


class Bytes(ctypes.Structure):
    _fields_ = [("data", ctypes.c_void_p), ("size", ctypes.c_size_t)]


class Exports(support.Case):
    def test_the_library_exports_what_the_header_declares_and_no_more(self):
        declared = set(re.findall(r"\b(drecon_\w+)\(", HEADER.read_text()))
        listing = self.command("nm", "-D", "--defined-only", "-j", LIBRARY).out
        self.assertEqual({name.split("@")[0] for name in listing.split()} - {"DRECON_0"}, declared)

    @support.needs("clang++")
    def test_the_header_suits_strict_c_and_cxx(self):
        for language, standard in (("c", "c99"), ("c++", "c++11")):
            self.command("clang", "-x", language, f"-std={standard}", "-pedantic", "-Wall",
                         "-Werror", "-fsyntax-only", HEADER)


@unittest.skipIf(b"__asan_init" in LIBRARY.read_bytes(), "Python cannot load a sanitized library")
class Formats(support.Case):
    def setUp(self):
        super().setUp()
        self.new = noise(100_000)
        self.old = self.new[:500] + self.new[501:]
        (self.work / "old").write_bytes(self.old)
        (self.work / "new").write_bytes(self.new)

    def call(self, name, *values):
        library, result, words = ctypes.CDLL(str(LIBRARY)), Bytes(), []
        for value in values:
            words += ([value, ctypes.c_size_t(len(value))] if isinstance(value, bytes)
                      else [ctypes.c_uint64(value)])
        self.assertEqual(library["drecon_" + name](*words, ctypes.byref(result)), 0)
        self.addCleanup(library.drecon_bytes_free, ctypes.byref(result))
        return ctypes.string_at(result.data, result.size)

    def test_deltas_pass_both_ways(self):
        delta = self.call("delta", self.old, self.new)
        self.assertEqual(self.drecon("patch", "old", "-", "-o", "-", input=delta).stdout, self.new)
        delta = self.drecon("delta", "old", "new", "-o", "-").stdout
        self.assertEqual(self.call("patch", self.old, delta), self.new)

    def test_deltas_look_inside_containers_and_may_be_light(self):
        old, new = map(zip_of, file_pair())
        delta = self.call("delta", old, new)
        self.assertLess(len(delta), 900)
        self.assertEqual(self.call("patch", old, delta), new)
        delta = self.drecon("delta", "--light", "old", "new", "-o", "-").stdout
        self.assertEqual(self.call("patch", self.old, delta), self.new)

    def test_sketches_of_one_file_pass_both_ways(self):
        sketch = self.drecon("sketch", "new", "--edits=1", "--no-perms", "--seed=1", "-o", "-")
        self.assertEqual(self.call("apply", self.old, sketch.stdout), self.new)
        self.drecon("apply", "-", "old", input=self.call("sketch", self.new, 1, 0, 1))
        self.assertEqual((self.work / "old").read_bytes(), self.new)


if __name__ == "__main__":
    support.main()
