/* The options that push, pull and drsync share. Each table is made of these rows, and of those in
 * which its command differs. */
#pragma once

#include "cmd/sync/sync_options.h"

enum option_id {
	/* These set the row's flags in one word, and with "no-" clear them. */
	REQUEST,
	MANNER,
	ALTER,
	OUTPUT,
	/* These do the reverse. */
	NOT_REQUEST,
	NOT_ALTER,

	TUNING,  /* has no effect */
	DEFAULT, /* likewise, and cannot be turned off */
	SELECT,
	CONNECT,
	ONE_FILE_SYSTEM,
	MAX_DELETE,
	DELETE_WHEN,
	SIZE_LIMIT,
	TIME_WINDOW,
	REFERENCE,
	BACKUP,
	PLACE, /* the row's flags are an `option_place` */
	CHMOD,
	CHOWN,
	ID_RULES,
	RSYNC_PATH,
	REMEMBER,
	HASH,
	THREADS,
	WATCH,
	RESCAN,
	FIRST_OWN_OPTION, /* from here on, each command has its own */
};

enum option_place {
	PLACE_BACKUP_DIR,
	PLACE_SUFFIX,
	PLACE_TEMP_DIR,
	PLACE_PARTIAL_DIR,
	PLACE_OUT_FORMAT,
	PLACE_LOG_FILE,
	PLACE_LOG_FORMAT,
};

/* clang-format off */
#define DELETING_OPTIONS \
	{ "delete", 0, NULL, "delete what the source lacks", REQUEST, RECON_DELETE }, \
	{ "delete-excluded", 0, NULL, "delete that, and excluded entries too", \
	  REQUEST, RECON_DELETE | RECON_DELETE_EXCLUDED }, \
	{ "delete-before", 0, NULL, "delete first, to make room", DELETE_WHEN, DELETE_BEFORE }, \
	{ "delete-after", 0, NULL, "delete last", DELETE_WHEN, DELETE_AFTER }, \
	{ "delete-during", 0, NULL, "the same as --delete", DELETE_WHEN, DELETE_DURING }, \
	{ "delete-delay", 0, NULL, "the same as --delete", DELETE_WHEN, DELETE_DELAY }, \
	{ "del", 0, NULL, ARG_UNLISTED, DELETE_WHEN, DELETE_DURING }, \
	{ "ignore-errors", 0, NULL, "delete even if some of the source cannot be read", \
	  MANNER, MANNER_IGNORE_ERRORS }, \
	{ "max-delete", 0, "N", "delete at most N entries", MAX_DELETE, RECON_MAX_DELETE }, \
	{ "backup", 'b', NULL, "keep what is replaced or deleted, with a suffix", BACKUP, 0 }, \
	{ "backup-dir", 0, "DIR", "keep it in DIR", PLACE, PLACE_BACKUP_DIR }, \
	{ "suffix", 0, "SUFFIX", "of backups; ~ unless they go in a folder", PLACE, PLACE_SUFFIX }, \
	{ "remove-source-files", 0, NULL, "remove each file once its copy is verified and flushed", \
	  MANNER, MANNER_REMOVE_SOURCE }

#define SKIPPING_OPTIONS \
	SELECTION_OPTIONS(SELECT), \
	FILTER_OPTIONS(SELECT), \
	{ "one-file-system", 'x', NULL, "stay out of other file systems", ONE_FILE_SYSTEM, 0 }, \
	{ "prune-empty-dirs", 'm', NULL, "leave out folders that hold no files", \
	  ALTER, ALTER_NO_EMPTY_FOLDERS }, \
	{ "min-size", 0, "SIZE", "skip smaller files", SIZE_LIMIT, 0 }, \
	{ "max-size", 0, "SIZE", "skip larger files", SIZE_LIMIT, ALTER_MOST_BYTES }, \
	{ "update", 'u', NULL, "skip files that are newer at the destination", \
	  REQUEST, RECON_UPDATE }, \
	{ "ignore-existing", 0, NULL, "skip files that exist at the destination", \
	  REQUEST, RECON_IGNORE_EXISTING }, \
	{ "existing", 0, NULL, "skip entries that do not", MANNER, MANNER_EXISTING_ONLY }, \
	{ "ignore-non-existing", 0, NULL, ARG_UNLISTED, MANNER, MANNER_EXISTING_ONLY }

#define COMPARING_OPTIONS \
	{ "size-only", 0, NULL, "trust an equal size", MANNER, MANNER_SIZE_ONLY }, \
	{ "modify-window", '@', "SECONDS", "trust an equal size with times this close", \
	  TIME_WINDOW, 0 }, \
	{ "ignore-times", 'I', NULL, "trust no size and time", MANNER, MANNER_IGNORE_TIMES }, \
	{ "link-dest", 0, "DIR", "link unchanged and renamed files from this copy", REFERENCE, 0 }, \
	{ "copy-dest", 0, "DIR", "copy unchanged files from it", \
	  REFERENCE, MANNER_COPY_REFERENCES }, \
	{ "compare-dest", 0, "DIR", "leave out the files that it has", \
	  REFERENCE, MANNER_COMPARE_REFERENCES }

/* push keeps these unless told not to. */
#define BASIC_KEEPING_OPTIONS \
	{ "links", 'l', NULL, "keep symlinks", NOT_ALTER, ALTER_NO_SYMLINKS }, \
	{ "perms", 'p', NULL, "keep modes", NOT_REQUEST, RECON_NO_PERMS }, \
	{ "times", 't', NULL, "keep modification times", NOT_REQUEST, RECON_NO_TIMES }, \
	{ "owner", 'o', NULL, "keep owners, as root", NOT_REQUEST, RECON_NO_OWNER }, \
	{ "group", 'g', NULL, "keep groups", NOT_REQUEST, RECON_NO_GROUP }, \
	{ "devices", 0, NULL, "keep devices, as root", NOT_ALTER, ALTER_NO_DEVICES }, \
	{ "specials", 0, NULL, "keep FIFOs and sockets", NOT_ALTER, ALTER_NO_SPECIALS }, \
	{ NULL, 'D', NULL, "the same as --devices --specials", \
	  NOT_ALTER, ALTER_NO_DEVICES | ALTER_NO_SPECIALS }

#define KEEPING_OPTIONS \
	{ "hard-links", 'H', NULL, "keep hard links", REQUEST, RECON_HARD_LINKS }, \
	{ "xattrs", 'X', NULL, "keep extended attributes", REQUEST, RECON_XATTRS }, \
	{ "acls", 'A', NULL, "keep access control lists", REQUEST, RECON_ACLS }, \
	{ "executability", 'E', NULL, "without modes, keep whether files are executable", \
	  MANNER, MANNER_EXECUTABILITY }, \
	{ "omit-dir-times", 'O', NULL, "do not keep the times of folders", \
	  ALTER, ALTER_NO_FOLDER_TIMES }, \
	{ "omit-link-times", 'J', NULL, "do not keep the times of symlinks", \
	  ALTER, ALTER_NO_SYMLINK_TIMES }, \
	{ "chmod", 0, "MODES", "change the modes, as in D755,F644 or go-w", CHMOD, 0 }, \
	{ "chown", 0, "USER:GROUP", "give all entries this owner and group", CHOWN, 0 }, \
	{ "usermap", 0, "FROM:TO,...", "change owners", ID_RULES, ID_USER }, \
	{ "groupmap", 0, "FROM:TO,...", "change groups", ID_RULES, ID_GROUP }, \
	{ "numeric-ids", 0, NULL, "keep owners and groups by number, not by name", \
	  REQUEST, RECON_NUMERIC_IDS }

#define SYMLINK_OPTIONS \
	{ "copy-links", 'L', NULL, "copy what symlinks point to", REQUEST, RECON_FOLLOW_SYMLINKS }, \
	{ "copy-dirlinks", 'k', NULL, "do so for those that point to folders", \
	  ALTER, ALTER_FOLLOW_FOLDER_LINKS }, \
	{ "copy-unsafe-links", 0, NULL, "do so for those that lead out of the tree", \
	  ALTER, ALTER_FOLLOW_UNSAFE_LINKS }, \
	{ "safe-links", 0, NULL, "skip those that lead out of the tree", \
	  ALTER, ALTER_NO_UNSAFE_SYMLINKS }, \
	{ "keep-dirlinks", 'K', NULL, "fill a folder through the destination's symlink to it", \
	  MANNER, MANNER_KEEP_FOLDER_LINKS }

#define WRITING_OPTIONS \
	{ "inplace", 0, NULL, "write only what changed, into the old file", \
	  MANNER, MANNER_IN_PLACE }, \
	{ "append", 0, NULL, "do so, and skip files that are not shorter there", \
	  MANNER, MANNER_APPEND }, \
	{ "append-verify", 0, NULL, "the same as --append, which always verifies", \
	  MANNER, MANNER_APPEND }, \
	{ "delay-updates", 0, NULL, "put no file in place until all have arrived", \
	  MANNER, MANNER_DELAY }, \
	{ "partial-dir", 0, "DIR", "keep partial files there between runs", \
	  PLACE, PLACE_PARTIAL_DIR }, \
	{ "temp-dir", 'T', "DIR", "build files there, if on the same file system", \
	  PLACE, PLACE_TEMP_DIR }

#define REACHING_OPTIONS \
	CONNECTION_OPTIONS(CONNECT), \
	{ "rsync-path", 0, "CMD", "likewise, with drecon in place of its last word", RSYNC_PATH, 0 }, \
	{ "ipv4", '4', NULL, "have ssh use IPv4", CONNECT, CONNECTION_IPV4 }, \
	{ "ipv6", '6', NULL, "have ssh use IPv6", CONNECT, CONNECTION_IPV6 }

#define REMEMBER_OPTION \
	{ "remember", 0, NULL, "keep a copy of what is pushed, and next time send deltas", \
	  REMEMBER, 0 }

#define HASH_OPTION \
	{ "hash", 0, "NAME", "xxh3, or sha256 for trees that hold strangers' files", HASH, 0 }

#define THREADS_OPTION \
	{ "threads", 0, "N", "threads at each end; by default one a CPU, or more", THREADS, 0 }

#define WATCHING_OPTIONS \
	{ "watch", 0, NULL, "go on, and pass on each change until stopped", WATCH, 0 }, \
	{ "rescan", 0, "SECONDS", "look this often for changes that send no event", RESCAN, 0 }

#define LOGGING_OPTIONS \
	{ "out-format", 0, "FORMAT", "list the changes in this format, as in '%i %n%L'", \
	  PLACE, PLACE_OUT_FORMAT }, \
	{ "log-format", 0, "FORMAT", ARG_UNLISTED, PLACE, PLACE_OUT_FORMAT }, \
	{ "log-file", 0, "FILE", "add them to this file too", PLACE, PLACE_LOG_FILE }, \
	{ "log-file-format", 0, "FORMAT", "in this format", PLACE, PLACE_LOG_FORMAT }

#define TUNING_ROW(name, letter, value) { name, letter, value, ARG_UNLISTED, TUNING, 0 }
#define TUNING_OPTIONS \
	TUNING_ROW("compress", 'z', NULL), TUNING_ROW("old-compress", 0, NULL), \
	TUNING_ROW("new-compress", 0, NULL), TUNING_ROW("skip-compress", 0, "LIST"), \
	TUNING_ROW("compress-choice", 0, "NAME"), TUNING_ROW("zc", 0, "NAME"), \
	TUNING_ROW("compress-level", 0, "N"), TUNING_ROW("zl", 0, "N"), \
	TUNING_ROW("compress-threads", 0, "N"), TUNING_ROW("zt", 0, "N"), \
	TUNING_ROW("whole-file", 'W', NULL), TUNING_ROW("block-size", 'B', "SIZE"), \
	TUNING_ROW("checksum-choice", 0, "NAME"), TUNING_ROW("cc", 0, "NAME"), \
	TUNING_ROW("checksum-seed", 0, "N"), TUNING_ROW("fuzzy", 'y', NULL), \
	TUNING_ROW("preallocate", 0, NULL), TUNING_ROW("fsync", 0, NULL), \
	TUNING_ROW("max-alloc", 0, "SIZE"), \
	TUNING_ROW("secluded-args", 's', NULL), TUNING_ROW("protect-args", 0, NULL), \
	TUNING_ROW("blocking-io", 0, NULL), TUNING_ROW("trust-sender", 0, NULL), \
	TUNING_ROW("qsort", 0, NULL), TUNING_ROW("outbuf", 0, "MODE"), \
	TUNING_ROW("motd", 0, NULL), TUNING_ROW("contimeout", 0, "SECONDS")
/* clang-format on */

/* Takes an option whose id is below FIRST_OWN_OPTION. */
void option_take(struct sync_options *options, const struct arg *arg, struct dr_error *error);

/* Works out what the options imply together, after the last. */
void option_conclude(struct sync_options *options, struct dr_error *error);

static inline void option_switch(uint32_t *word, uint32_t flags, bool is_on)
{
	*word = is_on ? *word | flags : *word & ~flags;
}
