/* Decides which names belong in a scan's tree, and which symlinks stand for what they lead to. */
#pragma once

#include "fsscan/disk/scan_parts.h"

/* Set the first three fields, and zero the rest. */
struct admission {
	const struct scan_options *options;
	struct walker *walker;
	struct dr_error *error;
	struct filter *own_rules; /* a destination's, with the files of its own folders */
};

/* A name that has been read. */
struct name {
	const char *path;
	uint32_t flags;
	bool is_folder;
	bool is_broken; /* a symlink that is to be followed, and leads nowhere */
	enum following following;
};

DR_MUST_CHECK dr_status admission_start(struct admission *admission);
void admission_free(struct admission *admission);

/* Reads a folder's files of rules. Sets `*shelters` if nothing below it may be deleted. */
DR_MUST_CHECK dr_status admission_enter(struct admission *admission, const struct entry *folder,
                                        bool *shelters);

/* For a name that is a symlink: sets its `following`, and to match, `is_folder`. */
void admission_follow(const struct admission *admission, struct name_at where, struct name *name);

/* Whether the name belongs in the tree. May add to its flags. */
bool admission_takes(const struct admission *admission, const struct entry *folder,
                     struct name *name);

/* Whether it is a temporary file, or the folder in which partial files are kept. */
bool admission_is_our_own(const struct admission *admission, const struct name *name);
