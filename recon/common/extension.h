/* The options that version 1 of the protocol lacks. Most are rsync's. */
#pragma once

#include "fsscan/disk/sources.h"

/* The numbers travel on the wire. */
enum manner {
	/* The sources are `names`, the destination is taken as rsync takes it, and where push and
	 * rsync differ in a detail, rsync's way holds. */
	MANNER_AS_RSYNC = 1 << 0,
	MANNER_MAKE_PATH = 1 << 1,
	MANNER_KEEP_FOLDER_LINKS = 1 << 2,
	MANNER_EXECUTABILITY = 1 << 3,

	/* Size and time decide whether a file is up to date, even where its contents are known. */
	MANNER_QUICK_CHECK = 1 << 4,
	MANNER_SIZE_ONLY = 1 << 5,
	MANNER_EXACT_TIMES = 1 << 6,
	MANNER_IGNORE_TIMES = 1 << 7, /* no file passes that check */
	MANNER_EXISTING_ONLY = 1 << 8,

	MANNER_REPLACE_FOLDERS = 1 << 9, /* with all that is in them, even without RECON_DELETE */
	MANNER_IGNORE_ERRORS = 1 << 10,  /* trouble at the source holds no deletion back */
	MANNER_DELETE_FIRST = 1 << 11,
	MANNER_DELETE_LAST = 1 << 12, /* so the source's per-folder rules protect entries too */

	MANNER_DELAY = 1 << 13, /* no file takes its name until all have arrived */
	MANNER_IN_PLACE = 1 << 14,
	MANNER_APPEND = 1 << 15, /* a file that is not shorter is left alone */
	MANNER_REMOVE_SOURCE = 1 << 16,

	/* With neither, an unchanged file is linked from its reference. */
	MANNER_COPY_REFERENCES = 1 << 17,
	MANNER_COMPARE_REFERENCES = 1 << 18,

	MANNER_ITEMS =
		1
		<< 19, /* report each change as an item; with MANNER_AS_RSYNC, remarks always are */
	MANNER_ITEM_META = 1 << 20,
	MANNER_UNCHANGED_ITEMS = 1 << 21,
	MANNER_INSECURE_LINKS =
		1 << 22, /* lifts the limits that rsync sets on following symlinks */
	ALL_MANNERS = (1 << 23) - 1,
};

enum {
	MOST_REFERENCES = 20
};

/* A zeroed one asks for nothing. Folders are absolute, or relative to the destination. */
struct extension {
	uint32_t manner;
	struct source_names names; /* borrowed */
	struct alterations alterations;
	uint32_t time_window_s; /* times that differ by no more are equal */

	/* Each may be NULL. A suffix without a backup folder has backups made beside their files. A
	 * relative `partial_dir` is one name, for a folder beside each partial file. */
	const char *backup_suffix, *temp_dir, *partial_dir;

	/* Earlier copies of the tree, from which unchanged files are taken. */
	const char *references[MOST_REFERENCES];
	size_t reference_count;
};

static inline bool extension_is_empty(const struct extension *extension)
{
	const struct alterations *alterations = &extension->alterations;
	return !extension->manner && !alterations->flags && !alterations->least_bytes &&
	       !alterations->chmod && !alterations->id_rules[ID_USER] &&
	       !alterations->id_rules[ID_GROUP] && !extension->backup_suffix &&
	       !extension->temp_dir && !extension->partial_dir && !extension->reference_count;
}
