/* A REQUEST, as it goes over the wire. Frozen. */
#pragma once

#include "base/arena.h"
#include "recon/common/options.h"
#include "recon/wire/wire.h"

/* Services besides the protocols of a push or a pull, which are numbered from 0. */
enum {
	PURPOSE_DISTANCE = 64,
	PURPOSE_DEPLOYED = 65,
	PURPOSE_LIST = 66,
	PURPOSE_TWO_WAY = 67,
};

struct wire_request {
	uint32_t flags;
	uint8_t purpose;
	uint32_t seed;
	const char *path; /* at the server */
	uint64_t most_deletions;
	unsigned threads, timeout_s;
	const char *backup_dir; /* may be NULL */
	struct filter *filter;  /* only its rules go */
	struct focus *focus;    /* NULL for the whole tree */
	uint64_t most_bytes_per_s;
	bool more_runs;             /* may follow this one */
	struct extension extension; /* once it has been read, its words are the caller's to free */
};

/* Whether version 1 would refuse it. */
bool wire_request_is_extended(const struct wire_request *request);

DR_MUST_CHECK dr_status wire_request_send(struct wire *wire, const struct wire_request *request);

/* Reads the body of the latest message. Paths go in `strings`, rules in the empty `filter`, and
 * any focus in the empty `focus`.
 * DR_INCOMPATIBLE for an option that this build lacks. */
DR_MUST_CHECK dr_status wire_request_get(struct wire *wire, struct arena *strings,
                                         struct filter *filter, struct focus *focus,
                                         struct wire_request *request);
DR_MUST_CHECK dr_status wire_request_refuse(struct wire *wire);

/* For request.c and request_extension.c. A path is NULL if memory ran out. In one, "~" is the home
 * folder, or that to which the server is confined. */
const char *request_get_path(const struct recon_host *host, struct arena *strings,
                             struct cursor *in);
void request_put_extension(const struct wire_request *request, struct buf *out);
DR_MUST_CHECK dr_status request_get_extension(struct wire *wire, struct arena *strings,
                                              struct cursor *in, struct extension *extension);
