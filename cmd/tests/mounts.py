"""Small file systems that only this process and its children see. They need root, and a test
that cannot have one is skipped."""
import ctypes
import subprocess

CLONE_NEWNS = 0x20000


def _mount(case, folder, *words):
    """In a namespace of our own, even a killed test leaves no mount behind."""
    if ctypes.CDLL(None).unshare(CLONE_NEWNS) != 0:
        case.skipTest("needs the right to mount")
    subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    folder.mkdir(parents=True, exist_ok=True)
    if subprocess.run(["mount", *words, folder]).returncode:
        case.skipTest("cannot mount this kind of file system")
    case.addCleanup(subprocess.run, ["umount", "--lazy", folder], check=True)
    return folder


def tmpfs(case, folder, size="4m"):
    return _mount(case, folder, "-t", "tmpfs", "-o", f"size={size},mode=755", "tmpfs")


def loop(case, folder, image):
    return _mount(case, folder, "-o", "loop", image)


def whole_seconds(case, folder):
    """An ext4 whose inodes have no room for fractions of a second."""
    image = case.work / f"{folder.name}.img"
    if case.command("sh", "-c", 'mkfs.ext4 -q -I 128 "$0" 8M', image, code=None).returncode:
        case.skipTest("needs mkfs.ext4")
    return loop(case, folder, image)


def ignoring_case(case, folder):
    """An exFAT, served through FUSE."""
    image = case.work / f"{folder.name}.img"
    script = 'command -v mount.exfat-fuse && truncate -s 8M "$0" && mkfs.exfat "$0"'
    if case.command("sh", "-c", script, image, code=None).returncode:
        case.skipTest("needs exfat-fuse and exfatprogs")
    return _mount(case, folder, "-t", "exfat-fuse", "-o", "loop", image)
