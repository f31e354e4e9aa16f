/* A *dispute* is a path at which the base and the two sides are not all equal, or a folder above
 * one. Both ends derive them, so they are frozen. Only the client rules on them. */
#pragma once

#include "fsscan/tree/index.h"
#include "recon/common/report.h"
#include "recon/update/update.h"

#define NO_DISPUTE UINT32_MAX

/* The numbers travel on the wire. */
enum ruling {
	RULING_LEAVE = 0,
	RULING_AGREE =
		1,       /* both sides have one version, or none, and so has the base from now on */
	RULING_COPY = 2, /* the target gets what the other side has, if only its absence */
	RULING_COPY_CONTENT = 3, /* but keeps its own mode, which crosses in the next round */
	RULING_SET_ASIDE =
		4, /* the target's version gets a name of its own; the next round does the rest */
	RULING_COUNT
};

struct dispute {
	const char *path;
	const struct entry *base, *sides[RECON_SIDE_COUNT]; /* each may be NULL */
	uint32_t parent;

	uint8_t ruling;
	uint8_t target;  /* the side that it changes */
	uint8_t reason;  /* of a conflict, settled or not */
	uint8_t outcome; /* of a ruling that has a target */
};

/* In tree order. A zeroed one is empty. */
struct disputes {
	VEC(struct dispute) all;
	struct arena strings;
	VEC(struct entry *) blocks; /* that hold the versions */
	size_t version_count;
};

DR_MUST_CHECK dr_status disputes_list(struct disputes *disputes, const struct tree_index *base,
                                      const struct tree_index *client,
                                      const struct tree_index *server);
void disputes_free(struct disputes *disputes);

/* The dispute at `path`, or NULL. */
struct dispute *disputes_find(const struct disputes *disputes, const char *path);

void rulings_put(const struct disputes *disputes, struct buf *out);

/* DR_MALFORMED for a ruling that cannot be carried out. */
DR_MUST_CHECK dr_status rulings_get(struct disputes *disputes, struct cursor *in);

static inline enum recon_side other_side(enum recon_side side)
{
	return side == RECON_CLIENT ? RECON_SERVER : RECON_CLIENT;
}

static inline bool dispute_changes(const struct dispute *dispute, enum recon_side side)
{
	return dispute->ruling >= RULING_COPY && dispute->target == side;
}

static inline bool dispute_copies(const struct dispute *dispute)
{
	return dispute->ruling == RULING_COPY || dispute->ruling == RULING_COPY_CONTENT;
}

/* What the base is to have once the copy is done: the other side's version. May be ENTRY_ABSENT. */
struct entry dispute_copied(const struct dispute *dispute);

/* Fills an empty index with the amendments to one side, as an update takes them. */
DR_MUST_CHECK dr_status disputes_list_amendments(const struct disputes *disputes,
                                                 enum recon_side side,
                                                 struct tree_index *amendments);

/* NOLINTBEGIN(bugprone-macro-parentheses): `name` is to be declared */
#define FOR_EACH_DISPUTE(name, disputes)                                                           \
	for (struct dispute *name = (disputes)->all.items;                                         \
	     (name) && (name) < (disputes)->all.items + (disputes)->all.count; (name)++)
/* NOLINTEND(bugprone-macro-parentheses) */
