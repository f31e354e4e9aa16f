/* Where a tree is on disk. Users' paths are resolved here, once; all else goes through the
 * descriptor. */
#pragma once

#include <sys/stat.h>

#include "base/vec.h"
#include "fsscan/disk/routes.h"
#include "fsscan/filter.h"
#include "fsscan/tree/callbacks.h"

struct root {
	int fd;       /* the folder itself, or the one that holds a single file; -1 if absent */
	char *name;   /* "." for a folder, or else the file's name */
	bool follows; /* symlinks within the tree are followed */
	bool entered; /* `fd` is what the path names, not the folder that holds that */
	bool created; /* the folder was made just now */
	/* Set before opening: in its path, only symlinks of our own user and of root are followed.
	 */
	bool doubts_links;
	VEC(int) locks; /* descriptors that hold them */
	struct routes routes;
};

#define ROOT_NONE ((struct root){ .fd = -1 })

void root_free(struct root *root);

static inline bool root_is_folder(const struct root *root)
{
	return root->name[0] == '.' && !root->name[1];
}

/* In all of these, a `jail` that is not NULL is a folder that `path` is taken inside of. The path
 * may then hold no ".." and pass through no symlink. Failures are DR_UNUSABLE. */

DR_MUST_CHECK dr_status root_open_source(struct root *root, const char *jail, const char *path,
                                         struct dr_error *error);

/* The same for what must be a folder. */
DR_MUST_CHECK dr_status root_open_folder(struct root *root, const char *jail, const char *path,
                                         struct dr_error *error);

/* `file_name` is NULL if the source is a folder. A single file lands under that name if `path` is
 * a folder, or ends in a slash. With `create`, missing folders are made. */
DR_MUST_CHECK dr_status root_open_destination(struct root *root, const char *jail, const char *path,
                                              const char *file_name, bool create,
                                              struct dr_error *error);

/* A destination, as rsync takes one. */
struct root_target {
	const char *lone_name; /* of the source's only entry, or NULL */
	bool lone_is_folder;
	bool creates;     /* its last folder, if that is missing */
	bool creates_all; /* and those above it */

	size_t missing_count; /* of folders, whether they were made or not */
};

/* Opens the folder that the entries go into. A lone entry gets the last name of `path`, by a route,
 * unless that is a folder or ends in a slash. DR_DISK if a folder cannot be made. */
DR_MUST_CHECK dr_status root_open_target(struct root *root, const char *jail, const char *path,
                                         struct root_target *target, struct dr_error *error);

/* Refuses if another run writes to this tree, to one inside it or to one around it. The lock goes
 * with the root, or with the process. */
DR_MUST_CHECK dr_status root_lock(struct root *root, const char *path, struct dr_error *error);

/* Locks only what the picks of `filter` cover, and waits for other runs to leave that. */
DR_MUST_CHECK dr_status root_lock_picks(struct root *root, const struct filter *filter,
                                        const struct progress_callbacks *callbacks,
                                        bool *has_waited);
void root_unlock(struct root *root);

/* Whether the folder that `name` in `folder` leads to lies in the tree. */
bool root_holds(const struct root *root, int folder, const char *name);

/* Differs between machines, and between boots of one. */
uint64_t root_boot_id(void);

/* 48 bits that tell a folder from all others, on any machine. Never 0. */
uint64_t root_folder_id(const struct stat *folder, uint64_t boot_id);

/* That of the tree's root, which may be a file here; 0 if it is absent. */
uint64_t root_id(const struct root *root);

/* Unlike that, it outlasts a restart; see os_folder_identity(). It is for an open folder, and
 * differs between machines that were cloned from one image. */
uint64_t root_lasting_id(const struct root *root);

/* Whether `path`, which need not exist, lies below the folder with `id`, in a part of it that
 * `filter` admits. */
bool root_lies_within(const char *jail, const char *path, uint64_t id, const struct filter *filter);
