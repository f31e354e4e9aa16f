/* What a run tells its user: changes, progress and totals. */
#pragma once

#include <stdint.h>

#include "base/status.h"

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
	uint64_t delta_bytes;      /* in files that went as a delta from the basis */
	uint64_t literal_bytes;    /* that had to be sent, before compression */
	uint64_t redone_files;     /* that failed verification and were sent again */
	uint64_t fallback_entries; /* that the chosen protocol left to descent */
	uint64_t estimated_differences; /* with RECON_ESTIMATE; 0 only if no document differs */
	uint64_t sent_bytes, received_bytes; /* on the link, as the client saw it */
	uint64_t round_trips;
	unsigned protocol_version; /* 0 if the far end never greeted us */
};
