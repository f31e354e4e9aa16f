"""Compressed files and containers in two versions, for the tests of delta and of push."""
import functools
import io
import random
import struct
import tarfile
import zipfile
import zlib

from random_trees import edited, noise, text


@functools.cache
def file_pair():
    """Two versions of some files, 170 kB in all. Three are edited, one renamed and one added."""
    rng = random.Random(1)
    old = {f"doc/file-{i}.txt": text(rng, 15_000) for i in range(10)}
    old.update({"empty": b"", "noise": noise(20_000)})
    new = {name: edited(rng, data) if i % 4 == 1 else data
           for i, (name, data) in enumerate(old.items())}
    new["renamed.txt"] = new.pop("doc/file-2.txt")
    new["added.txt"] = b"A new file.\n"
    return old, new


def tar_of(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as tar:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            tar.addfile(info, io.BytesIO(data))
    return out.getvalue()


class Pipe(io.BytesIO):
    """zipfile cannot go back in this, and so writes data descriptors."""

    def tell(self):
        raise OSError


def zip_of(files, method=zipfile.ZIP_DEFLATED, piped=False, wide=False, prefix=b""):
    out = Pipe() if piped else io.BytesIO()
    out.write(prefix)
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            info = zipfile.ZipInfo(name)
            info.compress_type = method
            with archive.open(info, "w", force_zip64=wide) as member:
                member.write(data)
    return out.getvalue()


def png_of(pixels, chunk_sizes=(8192,), width=300):
    """The last size repeats. libpng filters and compresses in this way."""
    def chunk(kind, data):
        body = kind + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))
    rows = [b"\0" + pixels[at:at + width] for at in range(0, len(pixels) - width + 1, width)]
    packer = zlib.compressobj(strategy=zlib.Z_FILTERED)
    data, chunks = packer.compress(b"".join(rows)) + packer.flush(), []
    while data:
        size = chunk_sizes[min(len(chunks), len(chunk_sizes) - 1)]
        chunks.append(chunk(b"IDAT", data[:size]))
        data = data[size:]
    return b"".join([b"\x89PNG\r\n\x1a\n",
                     chunk(b"IHDR", struct.pack(">IIB4x", width, len(rows), 8)), *chunks,
                     chunk(b"IEND", b"")])


def picture_pair():
    old = text(random.Random(2), 90_000)
    return old, old[:40_000] + b"#" * 20 + old[40_020:]
