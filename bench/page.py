"""Tables, and their places in docs/benchmarks.md."""
import datetime
import os
import platform
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from process import output_of

DOCS = Path(__file__).resolve().parents[1] / "docs"
VERSION = r"\d+(?:\.\d+)+"
VERSION_FLAGS = {"drecon": "--version", "rsync": "--version", "unison": "-version",
                 "lsyncd": "-version", "xdelta3": "-V", "zstd": "-V"}


class Table:
    """Rows are printed as they come. The first column is text, and the others are figures."""

    def __init__(self, *headings: str) -> None:
        self.text = ""
        self.add(*headings)
        self.add("---", *["--:"] * (len(headings) - 1))

    def add(self, *cells: str) -> None:
        line = "| " + " | ".join(cells) + " |"
        print(line, flush=True)
        self.text += line + "\n"


def least_in_bold(values: Sequence[float], form: str) -> list[str]:
    return [f"**{value:{form}}**" if value == min(values) else f"{value:{form}}"
            for value in values]


def version_of(tool: str) -> str:
    said = output_of("sh", "-c", f"{tool} {VERSION_FLAGS[tool]} 2>&1")
    return f"{tool} {re.findall(VERSION, said)[0]}"


def conditions(tools: Sequence[str]) -> str:
    cpu = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2 ** 30
    return (f"Measured on {datetime.date.today()} with {', '.join(map(version_of, tools))},\n"
            f"on {len(os.sched_getaffinity(0))} cores of {(cpu or [platform.machine()])[0]}, "
            f"{memory_gib:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}.\n")


def rewrite(page: Path, part: str, text: str) -> None:
    """Replaces what stands between the part's two marks."""
    start, end = f"<!-- ./dev bench {part} -->\n", f"<!-- end of {part} -->\n"
    before, _, rest = page.read_text().partition(start)
    _, found, after = rest.partition(end)
    if not found:
        sys.exit(f"{page} has no place for {part}")
    page.write_text(f"{before}{start}\n{text}\n{end}{after}")
