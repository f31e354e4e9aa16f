/* The changes that turn a tree into a goal. Planning is pure: it reads its arguments, and touches
 * no file. */
#pragma once

#include "recon/update/plan/goal.h"
#include "recon/update/plan/rules.h"

#define NO_CHANGE UINT32_MAX

enum action {
	ACTION_SPARE,   /* nothing happens here */
	ACTION_KEEP,    /* the content stays, and the metadata may change */
	ACTION_MAKE,    /* anything but a file is made from its entry alone */
	ACTION_RECEIVE, /* the content comes from outside; `origin` may be a partial copy of it */
	ACTION_COPY,    /* of `origin`; without one, the file is empty or in a store */
	ACTION_CLONE,   /* of the partner's new file */
	ACTION_MOVE,    /* the inode of `origin` takes this name */
	ACTION_LINK,    /* the inode of `origin`, in a reference, gets this name too */
	ACTION_DELETE,
};

/* Why a path will not be as the goal has it. */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_FOLDER,        /* the old entry is a folder, and what is in it stays */
	OBSTACLE_UNLISTED,      /* the old folder could not be listed, or was not meant to be */
	OBSTACLE_EXCLUDED,      /* an entry that the filters keep out of sight has the name */
	OBSTACLE_LINK,          /* a symlink that must stay, and may not be followed */
	OBSTACLE_DEVICE,        /* only root can make one */
	OBSTACLE_KEEPS_EXCLUDED /* a folder that was to go holds entries that the filters keep */
};

enum change_mark {
	MARK_SHIELDS = 1 << 0,     /* all below it is spared */
	MARK_MISSING = 1 << 1,     /* it is spared because of trouble, so may have an old name */
	MARK_BLOCKED = 1 << 2,     /* a new folder that must wait for something else to make way */
	MARK_OCCUPIED = 1 << 3,    /* an old folder in which something stays */
	MARK_IGNORES = 1 << 4,     /* and that is ENTRY_IGNORED */
	MARK_RENAMED = 1 << 5,     /* its content leaves the partner's path, however it gets here */
	MARK_CLAIMED = 1 << 6,     /* it is the partner of such a change */
	MARK_REUSED = 1 << 7,      /* its old content lives on under a new name */
	MARK_CARRIED = 1 << 8,     /* it moves with a folder above it */
	MARK_RESPELLED = 1 << 9,   /* the file system takes its old and new names for the same */
	MARK_RELINKED = 1 << 10,   /* a hard link that only follows its target to a new inode */
	MARK_LINKED = 1 << 11,     /* another name of its old inode stays in the tree */
	MARK_UNPROVEN = 1 << 12,   /* only XXH3, or size and time, say that its origin is right */
	MARK_SUPERSEDED = 1 << 13, /* a leftover beside which there are better ones of that file */
	MARK_STALE = 1 << 14,      /* its old file fails the quick check */
	MARK_TRUSTED = 1 << 15,    /* it passes that, but is not known to have the right content */
	MARK_REFERENCED = 1 << 16, /* it comes from its own path in a reference */
	MARK_OMITTED = 1 << 17,    /* and so is not to be in the destination at all */
};

struct change {
	const char *path;
	const struct entry *old, *new; /* either may be NULL */
	const struct entry *origin;    /* in the held tree, or NULL */
	uint32_t position;             /* of `new` in the goal */
	uint32_t parent;

	/* The change at the origin's path, or that of a hard link's target. For a spared file, the
	 * hard link that takes its content instead. For a leftover, the file that it was to be. */
	uint32_t partner;
	uint32_t marks : 24;
	uint32_t action : 4, obstacle : 4;
};

/* A new name may lead to an old entry, as where letter case or Unicode form is ignored. */
struct respelling {
	size_t position;
	const struct entry *old; /* NULL for an excluded one, which the scan has left out */
};

/* In order of position. */
struct respellings {
	struct respelling *items;
	size_t count, capacity;
};

/* Holds, in tree order, the paths that differ from the goal and the folders above them. */
struct changeset {
	const struct tree *held;
	const struct goal *goal;
	const struct rules *rules;
	VEC(struct change) changes;
	uint64_t deletions_withheld; /* by the limit */
};

/* The changeset borrows the first three arguments. DR_MALFORMED for a goal that is no tree, or that
 * leaves the filter. */
DR_MUST_CHECK dr_status changeset_plan(const struct tree *held, const struct goal *goal,
                                       const struct rules *rules,
                                       const struct respellings *respellings,
                                       struct changeset *changeset, struct dr_error *error);
void changeset_free(struct changeset *changeset);

/* The change at `path`, or NULL. */
struct change *changeset_find(const struct changeset *changeset, const char *path);

/* Has a file's content come from outside, since its origin turned out to be of no use. */
void changeset_forgo_origin(struct changeset *changeset, struct change *change);

/* Turns the moves of all that is in a folder into one of the folder. Call it once no move is
 * unproven. */
void changeset_join_folder_moves(struct changeset *changeset);

/* The guard on deletion. */
struct losses {
	uint64_t held_count; /* of entries other than folders */
	uint64_t lost_count;
	bool wipes_all; /* the goal is empty */
};

static inline bool losses_count_as_held(const struct entry *old)
{
	return !entry_is_folder(old) && !(old->flags & (ENTRY_LEFTOVER | ENTRY_REFERENCE));
}

struct losses changeset_count_losses(const struct changeset *changeset);
bool change_is_loss(const struct changeset *changeset, const struct change *change);

/* How many of the lost entries must turn out to be no loss before the guard lets the rest go. */
uint64_t losses_excess(const struct losses *losses);

/* DR_REFUSED if too much would go. `path` names the destination. */
DR_MUST_CHECK dr_status losses_check(const struct losses *losses, const char *path,
                                     struct dr_error *error);

/* For an ENTRY_HARD_LINK, the entry of its inode. Any other entry, or NULL, is its own. */
const struct entry *changeset_old_inode(const struct changeset *changeset, const struct entry *old);

/* Where in the goal its content and its metadata are: for a hard link, at its target. */
size_t change_inode_position(const struct changeset *changeset, const struct change *change);

/* The goal's metadata, as far as the file system can hold it. */
struct meta change_wanted_meta(const struct changeset *changeset, const struct change *change);

/* Those parts of that which are to be set. */
unsigned change_meta_parts(const struct changeset *changeset, const struct change *change,
                           const struct meta *wanted);

/* The parts that are kept, and in which that differs from the metadata of `entry`. */
unsigned change_meta_differences(const struct changeset *changeset, const struct change *change,
                                 const struct entry *entry);

/* How well an entry of a reference would do for a change's new one. */
struct reference {
	const struct entry *entry;
	enum reference_fit {
		FIT_NONE,
		FIT_KIND,
		FIT_CONTENT,
		FIT_ALL,
	} fit;
};

/* The first that does best, among those at the change's path. */
struct reference changeset_find_reference(const struct changeset *changeset,
                                          const struct change *change);

static inline struct change *changeset_at(const struct changeset *changeset, uint32_t index)
{
	return index == NO_CHANGE ? NULL : &changeset->changes.items[index];
}

static inline uint32_t changeset_index(const struct changeset *changeset,
                                       const struct change *change)
{
	return change ? (uint32_t)(change - changeset->changes.items) : NO_CHANGE;
}

/* Whether another inode is to take the path. */
static inline bool change_brings_entry(const struct change *change)
{
	return change->action != ACTION_SPARE && change->action != ACTION_KEEP &&
	       change->action != ACTION_DELETE;
}

/* And that inode is its origin's. */
static inline bool change_takes_inode(const struct change *change)
{
	return change->action == ACTION_MOVE || change->action == ACTION_LINK;
}

/* Whether the path will not get the goal's entry. */
static inline bool change_is_left_out(const struct change *change)
{
	return change->action == ACTION_SPARE || change->marks & MARK_OMITTED;
}

static inline bool change_is_link(const struct change *change)
{
	return change->new && change->new->kind == ENTRY_HARD_LINK;
}

static inline bool change_is_leftover(const struct change *change)
{
	return change->old && change->old->flags & ENTRY_LEFTOVER;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `name` is to be declared */
#define FOR_EACH_CHANGE(name, changeset)                                                           \
	for (struct change *name = (changeset)->changes.items;                                     \
	     (name) < (changeset)->changes.items + (changeset)->changes.count; (name)++)
/* NOLINTEND(bugprone-macro-parentheses) */
