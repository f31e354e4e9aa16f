"""Deltas of packages, zips and images come back to the byte, and cost what their contents do."""
import bz2
import gzip
import hashlib
import lzma
import random
import struct
import zipfile
import zlib

import support
import trees
from containers import file_pair, picture_pair, png_of, tar_of, zip_of
from deltas import DeltaCase
from random_trees import edited, noise, text

MISFIT = 13
# The edits in file_pair() take some 300 bytes. One member as it stands would take over 4,000.
MOST_BYTES = 900


def gz(data):
    return gzip.compress(data, mtime=0)


def segments(stats):
    return [(row["depth"], row["kind"], row["compression"], row["count"], row["unchanged"])
            for row in stats["segments"]]


class ContainerCase(DeltaCase):
    def check(self, pack, most_bytes=MOST_BYTES, compression="none", pair=None):
        return self.round_trip(*map(pack, pair or file_pair()), compression, most_bytes)

    def by_program(self, line):
        """A `pack` that runs the line beside the files, which are in the folder `top`."""
        def pack(files):
            trees.write(self.work / "top", files)
            return self.sh(f"find top -exec touch -d @1600000000 {{}} +; {line}; rm -rf top out*")
        return pack


class ZipTest(ContainerCase):
    @support.needs("zip")
    def test_info_zip(self):
        for flags in "", "-9", "-1", "-0", "-fz", "-fd", "-fd -0", "-Z bzip2":
            with self.subTest(flags):
                self.check(self.by_program(f"find top | sort | zip -qX@ {flags} out; cat out.zip"))
        self.check(self.by_program("find top | sort | zip -q@ - | cat"))

    @support.needs("bsdtar")
    def test_bsdtar(self):
        for option in "compression=deflate", "compression=store", "zip64":
            with self.subTest(option):
                self.check(self.by_program(f"find top | sort | bsdtar -cnf out -T - --format=zip "
                                           f"--options=zip:{option}; cat out"), 1100)

    def test_zipfile(self):
        for method in zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_BZIP2:
            for options in {}, {"piped": True}, {"wide": True}, {"piped": True, "wide": True}:
                with self.subTest(method=method, **options):
                    self.check(lambda files: zip_of(files, method, **options))

    def test_members_in_xz_and_zstd(self):
        """Neither zip nor zipfile writes these, so here are the members without a directory."""
        def member(name, data):
            packed = self.sh(f"{codec} -1", data)
            return struct.pack("<4s3H4x3IH2x", b"PK\3\4", 63, 0, method, zlib.crc32(data),
                               len(packed), len(data), len(name)) + name.encode() + packed
        for codec, method in ("xz", 95), ("zstd", 93):
            with self.subTest(codec):
                stats = self.check(lambda files: b"".join(map(member, files, files.values())))
                self.assertEqual(segments(stats), [(1, "zip member", codec, 13, 9)])

    def test_members_in_a_method_that_is_not_opened_come_back(self):
        self.check(lambda files: zip_of(files, zipfile.ZIP_LZMA), 20_000)

    def test_checksums_sizes_and_offsets_cost_nothing(self):
        """Each member grows by a byte, so all of those change. The CRCs alone have 4,000 bytes."""
        pair = [{f"{i}": noise(40, i) + end for i in range(1000)} for end in (b"", b"!")]
        for options in {}, {"piped": True}, {"prefix": noise(999)}:
            with self.subTest(list(options)):
                self.check(lambda files: zip_of(files, **options), 1500, pair=pair)
        self.check(lambda files: noise(999) + zip_of(files), 1500, pair=pair)

    def test_a_signing_block_and_a_directory_in_another_order(self):
        def pack(files):
            data = zip_of(files)
            start, = struct.unpack("<I", data[-6:-2])
            entries = data[start:-22].split(b"PK\1\2")[:0:-1]
            block = hashlib.sha256(data).digest() + bytes(4048) + b"APK Sig Block 42"
            return b"".join([data[:start], block, *(b"PK\1\2" + entry for entry in entries),
                             data[-22:-6], struct.pack("<IH", start + len(block), 0)])
        self.check(pack)

    @support.needs("zip")
    def test_encrypted_members_come_back(self):
        pack = self.by_program("find top | sort | zip -qX@ -P secret out; cat out.zip")
        self.assertEqual(segments(self.round_trip(*map(pack, file_pair()))), [])

    def test_any_damage_comes_back(self):
        rng = random.Random(1)
        files = {"a": text(rng, 600), "b": b"", "c.png": png_of(text(rng, 900), (100,))}
        old = zip_of(files, wide=True) + zip_of(files, zipfile.ZIP_STORED, piped=True)
        for seed in range(25):
            with self.subTest(seed=seed):
                new = edited(random.Random(seed), old, edits=4, most_bytes=4)
                self.make(old, new)
                self.drecon("patch", "old", "delta", "-o", "rebuilt")
                self.assert_holds("rebuilt", new)


class PackageTest(ContainerCase):
    @support.needs("dpkg-deb")
    def test_deb_with_compressed_manual_pages(self):
        control = "Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n"
        pair = [{"DEBIAN/control": control,
                 **{f"{name}.gz": gz(data) for name, data in files.items()}}
                for files in file_pair()]
        for codec in "xz", "zstd", "gzip":
            with self.subTest(codec):
                pack = self.by_program(f"SOURCE_DATE_EPOCH=1 dpkg-deb -Z{codec} -z1 -b top out"
                                       " >&2; cat out")
                self.assertEqual(segments(self.check(pack, pair=pair)),
                                 [(1, "stream", codec, 2, 1), (2, "stream", "gzip", 13, 9)])

    @support.needs("cpio")
    def test_an_initramfs_of_several_archives(self):
        cpio = "cpio --quiet --reproducible -oH newc"
        for packer in "gzip -n", "xz -1 --check=crc32", "zstd":
            with self.subTest(packer):
                self.check(self.by_program(f"echo top | {cpio}; find top | sort | {cpio} | "
                                           f"{packer}; head -c 99 /dev/zero; seq 999 | gzip -n"))

    @support.needs("cpio")
    def test_every_dialect_of_cpio_with_compressed_members(self):
        for form in "bin", "odc", "newc", "crc":
            with self.subTest(form):
                self.check(self.by_program("gzip -rn top; find top | sort | "
                                           f"cpio --quiet --reproducible -oH {form}"))

    def test_an_image_whose_layers_are_named_by_their_checksums(self):
        def pack(files):
            layers = [gz(tar_of({"base": noise(9000)})), gz(tar_of({"app.jar": zip_of(files)}))]
            return tar_of(dict(sorted((hashlib.sha256(data).hexdigest(), data) for data in layers)))
        self.assertEqual(segments(self.check(pack)),
                         [(1, "stream", "gzip", 2, 1), (2, "zip member", "deflate", 13, 9)])

    def test_png_with_any_chunks(self):
        for sizes in (8192,), (1 << 20,), (2, 500, 500, 9000), (5000, 10, 1 << 20):
            with self.subTest(sizes):
                stats = self.check(lambda pixels: png_of(pixels, sizes), 300, pair=picture_pair())
                self.assertEqual(segments(stats), [(1, "png", "zlib", 1, 0)])

    def test_a_new_png_is_predicted_as_libpng_compresses(self):
        pixels = picture_pair()[0]
        self.assertLess(self.round_trip(pixels, png_of(pixels))["recipe_bytes"], 40)

    @support.needs("pigz")
    def test_a_compressor_of_another_family_is_predicted_from_the_old_member(self):
        data = text(random.Random(1), 40_000)
        old, new = (tar_of({"other.gz": gz(noise(99)), "a.gz": self.sh("pigz -11 -I 1", version)})
                    for version in (data, data + b"more"))
        from_old = self.round_trip(old, new)["recipe_bytes"]
        self.assertLess(from_old * 4, self.round_trip(data, new)["recipe_bytes"])

    def test_the_container_may_change_between_versions(self):
        old, new = file_pair()
        self.round_trip(zip_of(old), tar_of(new), most_bytes=2 * MOST_BYTES)
        self.round_trip(lzma.compress(tar_of(old)), zip_of(new), most_bytes=2 * MOST_BYTES)

    def test_a_chain_goes_on_from_an_uncompressed_result(self):
        old, new = (tar_of({"a.zip": zip_of(files)}) for files in file_pair())
        self.round_trip(gz(old), gz(new), "gzip", MOST_BYTES)
        for base in "old", "-":
            self.drecon("patch", "--uncompressed", base, "delta", "-o", "out", input=old)
            self.assert_holds("out", new)
        for base, reason in (new, "already_new"), (old[:2000] + old[2001:], "wrong_base"):
            report = self.drecon_json("patch", "--uncompressed", "-", "delta", "-o", "out",
                                      input=base, code=MISFIT)
            self.assertEqual(report["error"]["reason"], reason)


class RawTest(ContainerCase):
    def odd_xz(self, data):
        return self.sh("xz --lzma2=preset=0,lc=4", data)

    def test_a_segment_that_cannot_be_reproduced_stays_raw_alone(self):
        rng = random.Random(1)
        start = text(rng, 20_000)
        odd = [self.odd_xz(start + end) for end in (b"", text(rng, 8000))]
        old, new = (tar_of({"odd.xz": data, "a.zip": zip_of(files)})
                    for files, data in zip(file_pair(), odd))
        growth = len(odd[1]) - len(odd[0])
        stats = self.round_trip(old, new, most_bytes=MOST_BYTES + growth, notice="costs the delta")
        self.assertEqual((stats["raw_segments"], stats["raw_bytes"], stats["depends_on"]),
                         (1, len(odd[1]), []))
        cost = int(self.drecon("delta", "old", "new", "-o", "delta").err.split()[-1])
        self.assertAlmostEqual(cost, growth, delta=100)

    def test_only_many_failed_searches_in_a_row_leave_a_usual_segment_raw(self):
        rng = random.Random(1)
        odd = [self.odd_xz(text(rng, 300)) for _ in range(18)]
        usual = self.sh("xz -0", text(rng, 300))
        for count, raw in (16, 16), (18, 19):
            with self.subTest(count):
                new = b"-".join([b"", *odd[:count], usual])
                self.assertEqual(self.round_trip(b"", new, notice="raw")["raw_segments"], raw)

    def test_an_unchanged_segment_needs_no_library(self):
        odd = self.odd_xz(text(random.Random(1), 9000))
        stats = self.check(lambda files: tar_of({"odd.xz": odd, "a.zip": zip_of(files)}))
        self.assertEqual((stats["raw_segments"], stats["depends_on"]), (0, []))

    def test_a_damaged_segment_is_found_in_its_old_version(self):
        old = tar_of({"a.gz": gz(noise(9000))})
        self.round_trip(old, old[:5000] + b"damage" + old[5006:], most_bytes=300, notice="damaged")

    def test_inspect_shows_segments_and_libraries(self):
        self.check(lambda files: tar_of({"a.bz2": bz2.compress(zip_of(files))}))
        self.assertRegex(self.drecon("inspect", "delta").out,
                         r"\n  library libbz2; version 1\.\d+\.\d+\nsegments:\n"
                         r"  depth 1; kind stream; compression bzip2; count 1; unchanged 0; .*\n"
                         r"  depth 2; kind zip member; compression deflate; count 13; unchanged 9;")


class LimitTest(ContainerCase):
    def test_nesting_ends_at_a_depth_of_eight(self):
        new = noise(2000)
        for _ in range(12):
            new = b"header" + gz(new)
        stats = self.round_trip(new, new + b"more", notice="nested")
        self.assertEqual([row["depth"] for row in stats["segments"]], list(range(1, 9)))

    def test_a_bomb_stays_raw(self):
        """Its frame holds 4 GiB of zeros, in run-length blocks of 128 KiB."""
        frame = b"\x28\xb5\x2f\xfd\0\x58" + b"\2\0\x10\0" * 32768 + b"\1\0\0"
        self.round_trip(noise(99), b"header" + gz(frame) + noise(99), notice="past the limits")

    def test_magic_numbers_in_programs_and_text_use_up_nothing(self):
        """Before each IDAT stands what would be a length of 2.4 MB."""
        decoys = (b"\0%ALIDATE " + b"PK\3\4" + b"\xff" * 4 + bytes(30)) * 2000
        stats = self.check(lambda files: decoys + bytes(3 << 20) + zip_of(files))
        self.assertEqual(segments(stats), [(1, "zip member", "deflate", 13, 9)])

    def test_false_signatures_do_not_take_for_ever(self):
        for signature in b"\x1f\x8b\x08\x08", b"PK\3\4\x14\0\x08" + bytes(23):
            with self.subTest(signature):
                self.round_trip(b"", b"-" + signature * 100_000, notice="past the limits")


if __name__ == "__main__":
    support.main()
