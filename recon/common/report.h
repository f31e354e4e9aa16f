/* What a run tells its user: changes, progress and totals. */
#pragma once

#include <stdint.h>

#include "base/status.h"
#include "fsscan/tree/entry.h"

/* The numbers of the next three enums travel on the wire. */
enum recon_action {
	RECON_CREATED = 0,
	RECON_UPDATED = 1,  /* new contents, or a new kind */
	RECON_RENAMED = 2,  /* `from` is the old path; a folder stands for all that is in it */
	RECON_ADJUSTED = 3, /* metadata only */
	RECON_DELETED = 4,
	RECON_ACTION_COUNT
};

enum recon_kind {
	RECON_FILE = 0,
	RECON_FOLDER = 1,
	RECON_SYMLINK = 2,
	RECON_SPECIAL = 3, /* FIFO or socket */
	RECON_DEVICE = 4,
	RECON_HARD_LINK = 5,
	RECON_KIND_COUNT
};

/* What differs in an entry that was there before. */
enum recon_aspect {
	RECON_CONTENT = 1 << 0,
	RECON_SIZE = 1 << 1,
	RECON_TIME = 1 << 2,
	RECON_MODE = 1 << 3,
	RECON_OWNER = 1 << 4,
	RECON_GROUP = 1 << 5,
	RECON_ACL = 1 << 6,
	RECON_XATTR = 1 << 7,
	RECON_KIND = 1 << 8,
};

struct recon_change {
	enum recon_action action;
	enum recon_kind kind;
	unsigned aspects;
	const char *path; /* relative to the destination; "." for a destination folder itself */
	const char *from; /* the old path of a rename, or else a link's target, or else NULL */
};

/* Of a two-way run. */
enum recon_side {
	RECON_CLIENT,
	RECON_SERVER,
	RECON_SIDE_COUNT
};

enum conflict_reason {
	CONFLICT_NONE,
	CONFLICT_EDITED,  /* on both sides, differently */
	CONFLICT_CREATED, /* likewise, and no version is on record */
	CONFLICT_KINDS,   /* as a file against a folder */
	CONFLICT_MODES,
	CONFLICT_NAMES,    /* a side takes the name for that of another entry */
	CONFLICT_EXCLUDED, /* a side has excluded entries in the way */
	CONFLICT_REASON_COUNT
};

struct recon_conflict {
	const char *path;
	enum conflict_reason reason;
	bool is_settled;
	enum recon_side winner; /* if so */
	const char *loser_path; /* where the other version is kept, or NULL */
};

/* An *item* tells of an entry as rsync would. The numbers of these enums travel on the wire. */
enum item_event {
	ITEM_ENTRY = 0, /* it is at the destination, changed or not */
	ITEM_DELETED = 1,
	ITEM_KEPT = 2,         /* a folder was to be deleted, but something in it stays */
	ITEM_SKIPPED = 3,      /* entries of its kind are not copied */
	ITEM_UNSAFE = 4,       /* a symlink is not copied, since it leads out of the tree */
	ITEM_LISTED = 5,       /* it is in the source, of which only a list was asked for */
	ITEM_MADE_ROOT = 6,    /* `size` folders were made, down to the destination */
	ITEM_NO_DELETIONS = 7, /* because of trouble at the source */
	ITEM_EVENT_COUNT
};

enum item_update {
	ITEM_STAYS = 0,
	ITEM_TRANSFERRED = 1,
	ITEM_MADE = 2, /* at the destination, from what is there */
	ITEM_LINKED = 3,
};

struct recon_item {
	enum item_event event;
	enum item_update update;
	enum entry_kind kind; /* never ENTRY_HARD_LINK, unless a peer says so */
	bool is_new;
	bool first_name; /* `target` is the first name of its inode */
	unsigned aspects;
	uint64_t size;
	struct meta meta;   /* from a server, only with MANNER_ITEM_META */
	const char *path;   /* "." for the root */
	const char *target; /* of a symlink or a hard link; may be NULL */
};

/* For an ITEM_ENTRY. One that was made from a reference, just as it is there, is none. */
static inline bool item_is_change(const struct recon_item *item)
{
	return item->is_new || item->aspects || item->update == ITEM_TRANSFERRED ||
	       item->first_name;
}

/* Of the source, as rsync counts: with what is declined, and a hard link as what it links to. */
struct recon_census {
	uint64_t counts[ENTRY_KIND_COUNT];
	uint64_t bytes;
	bool has_errors; /* something could not be looked at */
};

enum recon_phase {
	RECON_SCANNING,
	RECON_COMPARING,
	RECON_MATCHING,
	RECON_TRANSFERRING,
	RECON_COMMITTING
};

/* Totals are 0 while unknown. Bytes are those of files, not of the link. */
struct recon_progress {
	enum recon_phase phase;
	uint64_t files_done, files_total, bytes_done, bytes_total;
};

struct recon_stats {
	uint64_t entries;    /* in the source, of all kinds */
	uint64_t tree_bytes; /* in the source's files */
	uint64_t actions[RECON_ACTION_COUNT];
	uint64_t failed;
	uint64_t reused_bytes;     /* in whole files that the receiver held under another name */
	uint64_t matched_bytes;    /* in blocks that the receiver found in its outdated files */
	uint64_t delta_bytes;      /* in files that went as a delta */
	uint64_t literal_bytes;    /* that had to be sent, before compression */
	uint64_t redone_files;     /* that failed verification and were sent again */
	uint64_t fallback_entries; /* that the chosen protocol left to descent */
	uint64_t estimated_differences; /* with RECON_ESTIMATE; 0 only if no document differs */
	uint64_t sent_bytes, received_bytes; /* on the link, as the client saw it */
	uint64_t round_trips;
	uint64_t started_us;        /* by the host's clock */
	bool was_idle;              /* a watch has ended between two batches */
	unsigned protocol_version;  /* 0 if the far end never greeted us */
	struct recon_census census; /* with MANNER_ITEMS */
};
