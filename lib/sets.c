/* Estimators and IBLTs. docs/library.md specifies their messages. */
#include <stdlib.h>

#include "iblt/estimator.h"
#include "iblt/iblt.h"
#include "lib/result.h"
#include "recon/format/envelope.h"

static const struct format estimator_envelope = { "estimator", 'E', 1 };
static const struct format table_envelope = { "table", 'T', 1 };

struct drecon_estimator {
	uint64_t seed;
	struct estimator counters;
};

drecon_status drecon_estimator_new(uint64_t seed, struct drecon_estimator **estimator)
{
	*estimator = calloc(1, sizeof(**estimator));
	if (!*estimator)
		return DRECON_NO_MEMORY;
	(*estimator)->seed = seed;
	return DRECON_OK;
}

void drecon_estimator_free(struct drecon_estimator *estimator)
{
	free(estimator);
}

void drecon_estimator_add(struct drecon_estimator *estimator, const void *key, size_t key_size)
{
	estimator_add(&estimator->counters, hash_bytes(key, key_size, estimator->seed));
}

drecon_status drecon_estimator_write(const struct drecon_estimator *estimator,
                                     struct drecon_bytes *message)
{
	struct buf out = { 0 };
	envelope_begin(&out, &estimator_envelope);
	buf_put_varint(&out, estimator->seed);
	estimator_put(&estimator->counters, &out);
	envelope_seal(&out);
	return result_hand_over(DR_OK, &out, message);
}

drecon_status drecon_estimator_compare(const struct drecon_estimator *ours, const void *message,
                                       size_t message_size, uint64_t *difference)
{
	*difference = 0;
	struct cursor in = cursor_over(message, message_size);
	dr_status status = envelope_open(&estimator_envelope, &in, NULL, &(struct dr_error){ 0 });
	if (status != DR_OK)
		return result_status(status);

	struct drecon_estimator theirs = { .seed = cursor_varint(&in) };
	estimator_get(&theirs.counters, &in);
	if (cursor_finish(&in) != DR_OK)
		return DRECON_MALFORMED;
	if (theirs.seed != ours->seed)
		return DRECON_MISFIT;
	*difference = estimator_difference(&ours->counters, &theirs.counters);
	return DRECON_OK;
}

/* A `struct drecon_iblt` is a `struct iblt` under its public name. */
drecon_status drecon_iblt_new(size_t difference, size_t entry_size, uint64_t seed,
                              struct drecon_iblt **table)
{
	*table = NULL;
	if (difference > IBLT_MOST_BYTES)
		return DRECON_LIMIT;

	struct iblt_shape shape = iblt_shape_for(difference, entry_size, 0, seed);
	struct iblt *inner = NULL;
	dr_status status = iblt_new(&shape, &inner);
	*table = (struct drecon_iblt *)inner;
	return result_status(status);
}

void drecon_iblt_free(struct drecon_iblt *table)
{
	iblt_free(&(struct iblt *){ (struct iblt *)table });
}

void drecon_iblt_insert(struct drecon_iblt *table, const void *entry)
{
	iblt_insert((struct iblt *)table, entry, NULL);
}

void drecon_iblt_remove(struct drecon_iblt *table, const void *entry)
{
	iblt_delete((struct iblt *)table, entry, NULL);
}

drecon_status drecon_iblt_write(const struct drecon_iblt *table, struct drecon_bytes *message)
{
	struct buf out = { 0 };
	envelope_begin(&out, &table_envelope);
	iblt_write((const struct iblt *)table, &out);
	envelope_seal(&out);
	return result_hand_over(DR_OK, &out, message);
}

drecon_status drecon_iblt_subtract(struct drecon_iblt *table, const void *message,
                                   size_t message_size)
{
	DR_AUTO(iblt_free) struct iblt *theirs = NULL;
	struct cursor in = cursor_over(message, message_size);
	dr_status status = envelope_open(&table_envelope, &in, NULL, &(struct dr_error){ 0 });
	if (status == DR_OK)
		status = iblt_read(&in, &theirs);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status == DR_OK && iblt_subtract((struct iblt *)table, theirs) != DR_OK)
		status = DR_MISFIT;
	return result_status(status);
}

drecon_status drecon_iblt_peel(struct drecon_iblt *table, struct drecon_bytes *inserted,
                               struct drecon_bytes *removed)
{
	struct iblt_diff diff = { 0 };
	dr_status status = iblt_peel((struct iblt *)table, &diff);
	if (diff.inserted.failed || diff.deleted.failed)
		status = DR_NO_MEMORY;
	result_hand_over(status, &diff.inserted, inserted);
	return result_hand_over(status, &diff.deleted, removed);
}
