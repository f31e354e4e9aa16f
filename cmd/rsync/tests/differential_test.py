"""drsync against the real rsync, on seeded trees, paths and options. SEEDS=5000 tries more, and
FIRST_SEED=N starts elsewhere."""
import os
import re
import shlex

import rsyncing
import scenes
import support
import trees

FIRST_SEED = int(os.environ.get("FIRST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SEEDS", 200)))

# After these, the two are not compared.
RSYNC_STUMBLES = re.compile("Not a directory|arg does not exist|rejecting |"
                            "Skipping sender remove|failed to secure-open")
DRSYNC_HOLDS_BACK = re.compile("an excluded entry is in the way|holds entries that must stay|"
                               "an old name may be the only copy")


def comparable_lines(text, scene):
    if scene.has("-H"):  # each takes another name of a file for its first
        return set()
    text = re.sub(r"sent .* bytes/sec|  speedup is \S+", "", text)
    if scene.has_picks:  # rsync counts a path as often as it is named
        text = re.sub(r"total size is .*", "", text)
    if scene.has("--existing", "--ignore-existing"):  # rsync skips those for that reason first
        text = re.sub(r"skipping non-regular .*", "", text)
    if scene.has("--delete-before"):  # rsync sees the times that its deletions gave to folders
        text = re.sub(r"(?m)^(\.d......... |(?![c*]|deleting ))\S.*/$", "", text)
    return {line for line in text.splitlines() if line and not  # rsync adds the folders above
            (line.startswith("cannot delete") and line + "/" in text)}


def without_making_of_root(lines):
    """rsync is erratic about that if it has nothing to put there."""
    return {line for line in lines if not re.match(r"created directory |cd\++ \./", line)}


def forget_links_of_renamed_files(tree):
    """Only drsync links those. Of two names, the one in the destination comes first."""
    for path, entry in tree.items():
        if path.startswith("old/") and not entry["first_name"].endswith(path[3:]):
            entry["first_name"] = path


def excuse_untouched_folders(theirs, ours):
    """drsync does not write a file anew only to give it another time."""
    for path in theirs.keys() & ours.keys():
        if theirs[path]["kind"] == "d" and theirs[path]["time"] == "now":
            ours[path]["time"] = "now"


class Differential(rsyncing.Case):
    def outcome(self, program, scene):
        top = self.work / "top"
        scenes.build(scene, top)
        words = [word.replace("$WORK", str(self.work)) for word in scene.words]
        done = self.command(program, "-e", self.shell, *words, cwd=top, code=None)
        tree = trees.snapshot(top, owners=True, hard_links=True)
        trees.remove(top)
        for entry in tree.values():
            if entry["time"] > (scenes.LONG_AGO + 1000) * 10**9:
                entry["time"] = "now"
            if entry["kind"] == "p" and not scene.has("-a"):
                del entry["mode"]
        if scene.has("--link-dest"):
            forget_links_of_renamed_files(tree)
        ran_to_end = done.returncode in (0, 23)
        return done, tree, comparable_lines(done.out, scene) if ran_to_end else set()

    def differences(self, scene):
        theirs, their_tree, their_lines = self.outcome("rsync", scene)
        ours, our_tree, our_lines = self.outcome(rsyncing.DRSYNC, scene)
        if RSYNC_STUMBLES.search(theirs.err) or DRSYNC_HOLDS_BACK.search(ours.err):
            return None
        if not any(line.startswith(("<f", ">f", "cL")) for line in their_lines):
            their_lines, our_lines = map(without_making_of_root, (their_lines, our_lines))
        excuse_untouched_folders(their_tree, our_tree)
        found = trees.differences(their_tree, our_tree)
        if theirs.returncode != ours.returncode:
            found.append(f"exit {ours.returncode}, not {theirs.returncode}")
        found += [f"lacks the line {line!r}" for line in sorted(their_lines - our_lines)]
        found += [f"has the line {line!r}" for line in sorted(our_lines - their_lines)]
        return found and found[:8] + theirs.err.splitlines()[:3] + ours.err.splitlines()[:3]

    @support.needs("rsync")
    def test_trees_exit_codes_and_lines_agree(self):
        stories, uncompared = [], 0
        for seed in SEEDS:
            scene = scenes.make_scene(seed)
            found = self.differences(scene)
            uncompared += found is None
            if found:
                stories.append("\n    ".join([f"seed {seed}: {shlex.join(scene.words)}", *found]))
        if stories:
            self.fail(f"{len(stories)} scenes differ:\n" + "\n".join(stories))
        self.assertLessEqual(uncompared, len(SEEDS) // 20 + 1)


if __name__ == "__main__":
    support.main()
