/* Makes one tree equal to another, across a channel. One end is the client, which asks for a
 * push or a pull; the other is the server. docs/protocol.md specifies what they say. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "base/status.h"
#include "fsscan/filter.h"
#include "fsscan/tree/callbacks.h"

/* A reliable byte stream in both directions. Both calls block. They fail with DR_LINK (end of
 * input too), DR_TIMEOUT or DR_STOPPED. The two ends take turns, so small pipes cannot deadlock. */
struct recon_channel {
	void *context;
	/* Reads 1 to `capacity` bytes. */
	dr_status (*read)(void *context, void *data, size_t capacity, size_t *bytes);
	/* Writes all the bytes. */
	dr_status (*write)(void *context, const void *data, size_t bytes);
	/* Gives a server's channel the client's timeout. May be NULL. */
	void (*set_timeout)(void *context, unsigned timeout_s);
};

/* The numbers travel on the wire. */
enum recon_flag {
	RECON_PULL = 1 << 0, /* the server sends and the client receives */
	RECON_DELETE = 1 << 1,
	RECON_DRY_RUN = 1 << 2,
	RECON_REPORT_CHANGES = 1 << 3, /* call `changed`; in a push it costs bytes */
	RECON_FORCE = 1 << 4,          /* delete even if much would be lost */
	RECON_NO_CACHE = 1 << 5,
	RECON_QUICK = 1 << 6, /* files of equal size and time are taken to be equal */
	RECON_UPDATE = 1 << 7,
	RECON_IGNORE_EXISTING = 1 << 8,
	RECON_DELETE_EXCLUDED = 1 << 9,
	RECON_FOLLOW_SYMLINKS = 1 << 10,
	RECON_ONE_FILE_SYSTEM = 1 << 11,
	RECON_HARD_LINKS = 1 << 12,
	RECON_XATTRS = 1 << 13,
	RECON_ACLS = 1 << 14,
	RECON_NO_TIMES = 1 << 15,
	RECON_NO_PERMS = 1 << 16,
	RECON_NO_OWNER = 1 << 17,
	RECON_NO_GROUP = 1 << 18,
	RECON_NUMERIC_IDS = 1 << 19,
	RECON_GITIGNORE = 1 << 20,
	RECON_MAX_DELETE = 1 << 21, /* `most_deletions` holds */
	RECON_ESTIMATE = 1 << 22,   /* only fill in `estimated_differences` */
	RECON_BASIS = 1 << 23,      /* these two follow from the request's fields */
	RECON_DEPLOY = 1 << 24,
	RECON_SHA256 = 1 << 25, /* files' digests are SHA-256; needs version 2 at both ends */
	RECON_ALL_FLAGS = (1 << 26) - 1,
};

/* How changed documents are found and repaired. The numbers travel on the wire. */
enum recon_protocol {
	RECON_AUTO = 0,
	RECON_DESCENT = 1,
	RECON_IMS = 2,
	RECON_CASCADE = 3,
	RECON_CGK = 4,
	RECON_SEARCH = 5,
	RECON_PROTOCOL_COUNT
};

/* How a local source is to be read. A zeroed one is a folder or a file. */
struct recon_source {
	bool unpack; /* it is an archive, or "-" for standard input */
	unsigned strip_components;
	const char *revision; /* if not NULL, it is a git repository, and this names a commit */
};

enum {
	RECON_COMMIT_ID_ROOM = 65,
	RECON_REF_ROOM = 1024,
};

/* A commit that is deployed: its id in hex, and a name such as "refs/heads/main". */
struct recon_commit {
	char id[RECON_COMMIT_ID_ROOM];
	char ref[RECON_REF_ROOM];
	bool disturbed; /* in an answer: a later deploy has begun, and has not finished */
};

/* Makes a push one that keeps a folder at the state of a commit; see docs/git.md. The source's
 * revision must be that commit, and the basis the previous one or NULL. There can be no filter. */
struct recon_deployment {
	struct recon_commit commit;
	const char *
		previous; /* the id that recon_ask_deployed() gave; the push fails if it is stale */
};

/* What the client asks for. */
struct recon_request {
	uint32_t flags;
	enum recon_protocol protocol;
	const char *local_path;
	struct recon_source source;
	/* For a push: an older version that the destination probably holds, or NULL. It is a folder
	 * or an archive; a file if the source is one; or a revision if the source is a commit. */
	const char *basis;
	const struct recon_deployment *deployment; /* may be NULL */
	const char *remote_path;
	/* The folder that rsync would fill within the destination, or NULL; see `confirm_mixup`. */
	const char *source_name;
	uint64_t seed;
	uint64_t most_deletions;
	uint64_t most_bytes_per_s; /* to which the channel is limited, or 0 */
	unsigned threads;          /* for both ends; 0 leaves it to each */
	unsigned timeout_s;     /* if not 0, a busy end shows signs of life more often than this */
	const char *backup_dir; /* absolute, or relative to the destination; may be NULL */
	struct filter *filter; /* may be NULL; with RECON_GITIGNORE, ignore files are added to it */
};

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

/* What an end needs from its surroundings. Each callback may be NULL, but for the clock. They, and
 * the channel, are called from any thread but one at a time. Their strings may hold any bytes. */
struct recon_host {
	struct recon_channel channel;
	const char *cache_folder; /* NULL for none */
	const char *home_folder;  /* what "~" means in a remote path; NULL if unknown */
	const char *temp_folder;  /* for contents that come as a stream; NULL means /tmp */
	unsigned threads;
	unsigned umask;
	bool is_root;            /* owners and devices can be kept */
	const atomic_bool *stop; /* once set, the run ends soon with DR_STOPPED; may be NULL */

	/* For a server: if `root` is set, remote paths are taken inside it and cannot leave it. */
	const char *root;
	bool read_only;

	void *context;
	uint64_t (*monotonic_us)(void *context);
	int64_t started_ns; /* the time of day, since 1970, at or before the start of the run */

	/* For a client: what happens at either end. */
	void (*changed)(void *context, const struct recon_change *change);
	void (*progressed)(void *context, const struct recon_progress *progress);
	/* An entry was left out and the run goes on. Status DR_OK marks a mere notice. */
	void (*warned)(void *context, const struct dr_error *warning);
	/* The destination holds a folder with the request's `source_name`, and the source does not.
	 * Nothing has changed yet, and failing ends the run. Advance `callbacks` during a wait. */
	dr_status (*confirm_mixup)(void *context, const struct progress_callbacks *callbacks,
	                           struct dr_error *error);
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

/* Runs the client. DR_PARTIAL, DR_VANISHED, and DR_REFUSED for a limit on deletions, mean that
 * all else was done. `stats` is filled in even on failure. If the far end never greeted us, the
 * status is DR_INCOMPATIBLE and the cause quotes any stray text that it sent. */
DR_MUST_CHECK dr_status recon_run(const struct recon_request *request,
                                  const struct recon_host *host, struct recon_stats *stats,
                                  struct dr_error *error);

/* Asks which commit was last deployed to the request's remote path. Its id is empty for none. */
DR_MUST_CHECK dr_status recon_ask_deployed(const struct recon_request *request,
                                           const struct recon_host *host,
                                           struct recon_commit *commit, struct recon_stats *stats,
                                           struct dr_error *error);

/* Runs the server for one request. `*client_knows` tells whether a failure reached the client,
 * which then reports it. */
DR_MUST_CHECK dr_status recon_serve(const struct recon_host *host, bool *client_knows,
                                    struct dr_error *error);
