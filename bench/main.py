"""Measures the drecon on PATH beside its peers, and rewrites those parts of docs/benchmarks.md.

  traffic   bytes and time of push on a slow link, beside rsync and Unison, with the chart
  thrift    the same on a far slower link, at first contact and with --remember
  links     time of push on three links, beside rsync
  deltas    size and time of tarball deltas, beside bsdiff, xdelta3 and zstd
  packages  the same for Debian packages and a jar, and light deltas of programs
  speed     time of push through a plain pipe, beside rsync
  scale     time and memory for a million files and for a file of 10 GB
  live      latency, bytes and idle cost of --watch, and two-way sync, beside lsyncd and Unison
  all       all eight; the default is the first four
"""
import argparse
import shutil
import tempfile
from pathlib import Path

import page
import part_deltas
import part_links
import part_live
import part_packages
import part_scale
import part_speed
import part_thrift
import part_traffic

PARTS = {
    "traffic": (part_traffic.measure, ["drecon", "rsync", "unison"]),
    "thrift": (part_thrift.measure, ["drecon", "rsync"]),
    "links": (part_links.measure, ["drecon", "rsync"]),
    "deltas": (part_deltas.measure, ["drecon", "xdelta3", "zstd"]),
    "packages": (part_packages.measure, ["drecon", "xdelta3", "zstd"]),
    "speed": (part_speed.measure, ["drecon", "rsync"]),
    "scale": (part_scale.measure, ["drecon", "rsync"]),
    "live": (part_live.measure, ["drecon", "lsyncd", "rsync", "unison"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", metavar="PART", nargs="*",
                        default=["traffic", "thrift", "links", "deltas"])
    parser.add_argument("--trial", metavar="FOLDER", type=Path,
                        help="try the parts on tiny cases, and write the page there, not in docs")
    options = parser.parse_args()
    for unknown in set(options.parts) - {*PARTS, "all"}:
        parser.error(f"there is no part named {unknown}")

    docs = options.trial or page.DOCS
    if options.trial:
        docs.mkdir(parents=True, exist_ok=True)
        shutil.copy(page.DOCS / "benchmarks.md", docs)
    for part in PARTS if "all" in options.parts else options.parts:
        measure, tools = PARTS[part]
        conditions = page.conditions(tools)
        with tempfile.TemporaryDirectory(prefix="drecon-bench-") as work:
            tables = measure(Path(work), docs, bool(options.trial))
        page.rewrite(docs / "benchmarks.md", part, f"{tables}\n{conditions}")


if __name__ == "__main__":
    main()
