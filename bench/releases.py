"""Pairs of public releases, fetched through npm and apt and unpacked once, into a cache."""
import filecmp
import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from process import output_of

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "drecon-bench")
EARLIER_S, LATER_S = 1_650_000_000, 1_750_000_000

# Each package's old and new version, with the start of its tarball's SHA-256.
NPM = {
    "vite": {"5.0.11": "741852f3cbb66b66", "5.0.12": "6acc28f13a37cdcc"},
    "typescript": {"5.3.2": "62d487dcc3e0f4cf", "5.3.3": "e5335c28f1e86b74"},
    "@mui/icons-material": {"5.15.0": "6a90b0ecb0db028f", "5.15.1": "aa735950182e2c6b"},
    "lodash": {"4.17.20": "d2aa8c6afc3c8591", "4.17.21": "6a087ac9e5702a0c"},
    "rxjs": {"7.8.0": "693b37ffcde839f6", "7.8.1": "c532167725ab7d08"},
    "three": {"0.160.0": "1ee2f935c4f55581", "0.161.0": "64b4ed6d399e26ac"},
    "@esbuild/linux-x64": {"0.19.11": "af90592ac393590f", "0.19.12": "ee5aa4e80c55344d"},
}
KERNEL, KERNEL_VERSIONS = "linux-source-6.1", ["6.1.176-1", "6.1.195-1"]


@dataclass
class Pair:
    title: str
    old: Path
    new: Path


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """A folder that `make` fills. It gets its name only once it is complete."""
    folder = CACHE / name.replace("/", "-")
    if not folder.exists():
        print(f"preparing {name}", file=sys.stderr)
        draft = CACHE / f"draft of {folder.name}"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        make(draft)
        draft.rename(folder)
    return folder


def cached_pair(title: str, make: Callable[[Path, Path], object]) -> Pair:
    folder = cached(title, lambda draft: make(draft / "old", draft / "new"))
    return Pair(title, folder / "old", folder / "new")


def set_times(tree: Path, time_s: int) -> None:
    output_of("find", tree, "-exec", "touch", "-h", f"--date=@{time_s}", "{}", "+")


def unpack(archives: list[Path], old: Path, new: Path) -> None:
    """Only files that differ get a new time, which is the best case for tools that trust times."""
    for archive, tree in zip(archives, (old, new)):
        tree.mkdir()
        output_of("tar", "-xf", archive, "-C", tree, "--strip-components=1", "--no-same-owner")
        set_times(tree, EARLIER_S)
    for path in new.rglob("*"):
        before = old / path.relative_to(new)
        if path.is_file() and not path.is_symlink():
            if not before.is_file() or not filecmp.cmp(before, path, shallow=False):
                os.utime(path, (LATER_S, LATER_S))


def npm_tarball(package: str, version: str) -> Path:
    name = f"{package}@{version}"
    tarball, = cached(name, lambda draft: output_of("npm", "pack", name, cwd=draft)).glob("*.tgz")
    if not hashlib.sha256(tarball.read_bytes()).hexdigest().startswith(NPM[package][version]):
        sys.exit(f"{tarball} is not the pinned release; delete its folder to fetch it again")
    return tarball


def npm_tarballs(package: str) -> Pair:
    return Pair(f"{package} {' to '.join(NPM[package])}",
                *(npm_tarball(package, version) for version in NPM[package]))


def npm_trees(package: str) -> Pair:
    tarballs = npm_tarballs(package)
    return cached_pair(tarballs.title,
                       lambda old, new: unpack([tarballs.old, tarballs.new], old, new))


def offered_versions(package: str) -> list[str]:
    """At least two, the newest first."""
    listing = output_of("apt-cache", "madison", package).splitlines()
    offered = list(dict.fromkeys(line.split()[2] for line in listing))
    if len(offered) < 2:
        sys.exit(f"apt offers no two versions of {package}; use Debian 12, and update its lists")
    return offered


def debian_package(package: str, version: str) -> Path:
    name = f"{package}={version}"
    folder = cached(f"{name}.deb", lambda draft: output_of("apt-get", "download", name, cwd=draft))
    return next(folder.glob("*.deb"))


def debian_packages(package: str) -> Pair:
    """Debian withdraws old versions, so these are its two newest, and the title tells which."""
    old, new = offered_versions(package)[1::-1]
    return Pair(f"{package} {old} to {new}",
                debian_package(package, old), debian_package(package, new))


def debian_members(package: str, pattern: str) -> Pair:
    """The one file of this name in each of the two newest versions."""
    packages = debian_packages(package)

    def extract(old: Path, new: Path) -> None:
        for archive, file in (packages.old, old), (packages.new, new):
            output_of("sh", "-ec", 'dpkg-deb --fsys-tarfile "$0" | tar -xO --wildcards "$1" >"$2"',
                      archive, pattern, file)
    return cached_pair(f"{Path(pattern).name.replace('*', '')} of {packages.title}", extract)


def kernel_archive(version: str) -> Path:
    def fetch(draft: Path) -> None:
        output_of("apt-get", "download", f"{KERNEL}={version}", cwd=draft)
        package, = draft.glob("*.deb")
        output_of("dpkg-deb", "--extract", package, draft)
        package.unlink()
    return cached(f"{KERNEL}={version}", fetch) / f"usr/src/{KERNEL}.tar.xz"


def kernel_trees() -> Pair:
    """Debian withdraws old versions. Its two newest then stand in, and the title tells."""
    versions = KERNEL_VERSIONS
    if not all((CACHE / f"{KERNEL}={version}").exists() for version in versions):
        offered = offered_versions(KERNEL)
        versions = versions if set(versions) <= set(offered) else offered[1::-1]
    return cached_pair(f"Linux {' to '.join(versions)}", lambda old, new: unpack(
        [kernel_archive(version) for version in versions], old, new))


def variant(title: str, tree: Path, change: Callable[[Path], object]) -> Pair:
    def make(draft: Path) -> None:
        output_of("cp", "-a", tree, draft / "new")
        change(draft / "new")
    return Pair(title, tree, cached(title, make) / "new")


def icon_variants() -> list[Pair]:
    """Changes to a tree of about 32,000 files that leave all contents as they are."""
    tree = npm_trees("@mui/icons-material").old
    return [Pair("icons, unchanged", tree, tree),
            variant("icons, a folder renamed", tree,
                    lambda new: (new / "esm").rename(new / "renamed")),
            variant("icons, every time changed", tree, lambda new: set_times(new, LATER_S))]
