/* --protocol cgk and --protocol search: a census of the files, and then a repair. Entries of other
 * kinds are left to the default protocol.
 *
 * Frozen: a file's key, and the order of the documents. The tests against the release guard
 * them. */
#include <stdlib.h>
#include <string.h>

#include "fsscan/tree/spool.h"
#include "recon/papers/census.h"
#include "recon/papers/methods.h"
#include "recon/papers/prefixed.h"
#include "recon/papers/repair.h"

typedef dr_status repairer(const struct repair *repair);

struct keyed {
	uint64_t key;
	size_t entry;
	size_t document; /* its place among the receiver's outdated files, or SIZE_MAX */
};

/* One end. */
struct side {
	const struct method_run *run;
	VEC(struct keyed) files; /* by path hash; of two with the same one, one is left out */
	struct keys keys, wanted;
	struct prefixed documents;

	/* The rest is the receiver's. */
	struct keys outdated;
	struct indices bases;
	struct method_result *result;
	struct spool *spool;
};

static void side_free(struct side *side)
{
	vec_free(&side->files);
	vec_free(&side->keys);
	vec_free(&side->wanted);
	prefixed_free(&side->documents);
	vec_free(&side->outdated);
	vec_free(&side->bases);
}

static uint64_t key_of(const struct entry *file, uint64_t seed)
{
	struct checksum content = digest_checksum(file->digest);
	return census_key((uint32_t)hash_bytes(file->path, strlen(file->path), seed),
	                  (uint32_t)hash_join(hash_join(seed, content.low), content.high));
}

static int by_path_hash(const void *a, const void *b)
{
	return DR_ORDER(census_path_hash(((const struct keyed *)a)->key),
	                census_path_hash(((const struct keyed *)b)->key));
}

static dr_status side_init(struct side *side, const struct method_run *run)
{
	side->run = run;
	prefixed_init(&side->documents, run);
	for (size_t i = 0; i < run->tree->entries.count; i++) {
		const struct entry *entry = &run->tree->entries.items[i];
		if (entry_is_file(entry) && entry_is_document(entry) &&
		    !vec_push(&side->files,
		              (struct keyed){ key_of(entry, run->seed), i, SIZE_MAX }))
			return DR_NO_MEMORY;
	}
	vec_sort(&side->files, by_path_hash);

	struct keyed *files = side->files.items;
	for (size_t i = 0; i < side->files.count; i++) {
		size_t kept = side->keys.count;
		if (kept && by_path_hash(&files[kept - 1], &files[i]) == 0)
			continue;
		files[kept] = files[i];
		if (!vec_push(&side->keys, files[i].key))
			return DR_NO_MEMORY;
	}
	side->files.count = side->keys.count;
	return DR_OK;
}

/* The file with the same path as the key's, or NULL. */
static struct keyed *namesake(const struct side *side, uint64_t key)
{
	return side->files.count ? bsearch(&(struct keyed){ .key = key }, side->files.items,
	                                   side->files.count, sizeof(struct keyed), by_path_hash)
	                         : NULL;
}

static const struct entry *entry_of(const struct side *side, const struct keyed *file)
{
	return file ? &side->run->tree->entries.items[file->entry] : NULL;
}

static dr_status send_message(void *side, const struct buf *message)
{
	return method_send(((struct side *)side)->run, message);
}

static dr_status receive_message(void *side, struct cursor *message)
{
	return method_receive(((struct side *)side)->run, message);
}

static struct repair repair_for(struct side *side)
{
	return (struct repair){ .talk = { side, send_message, receive_message },
		                .seed = side->run->seed,
		                .documents = &side->documents.text };
}

static dr_status send_files(const struct method_run *run, repairer *send)
{
	DR_AUTO(side_free) struct side side = { 0 };
	dr_status status = side_init(&side, run);
	struct repair repair = repair_for(&side);
	if (status == DR_OK)
		status = census_answer(repair.talk, run->seed, &side.keys, &side.wanted);
	for (size_t i = 0; status == DR_OK && i < side.wanted.count; i++)
		if (!prefixed_add(&side.documents,
		                  entry_of(&side, namesake(&side, side.wanted.items[i]))))
			status = DR_NO_MEMORY;
	return status == DR_OK && side.wanted.count ? send(&repair) : status;
}

/* A document that does not have the wanted key is dropped, and so goes by descent. */
static dr_status deliver(void *context, size_t document, const uint8_t *data, size_t bytes)
{
	struct side *side = context;
	const struct method_run *run = side->run;
	const uint8_t *path_end = bytes ? memchr(data, 0, bytes) : NULL;
	if (!path_end)
		return DR_OK;
	const uint8_t *content = path_end + 1;
	size_t content_bytes = bytes - (size_t)(content - data);
	struct entry file = { .path = (const char *)data,
		              .digest = digest_of(DIGEST_XXH3, content, content_bytes) };
	if (key_of(&file, run->seed) != side->wanted.items[document] || !path_is_valid(file.path))
		return DR_OK;

	struct tree *recovered = &side->result->recovered;
	dr_status status =
		side->spool ? DR_OK
			    : spool_attach(recovered, run->temp_folder, &side->spool, run->error);
	if (status == DR_OK)
		status = spool_write(side->spool, content, content_bytes, run->error);
	if (status != DR_OK)
		return status;
	spool_end_file(side->spool, &file);
	return tree_add(recovered, &file);
}

static dr_status list_outdated(struct side *side)
{
	for (size_t i = 0; i < side->outdated.count; i++) {
		struct keyed *file = namesake(side, side->outdated.items[i]);
		if (!file || file->key != side->outdated.items[i] || file->document != SIZE_MAX)
			continue; /* the table has peeled wrongly */
		file->document = side->documents.text.document_count;
		if (!prefixed_add(&side->documents, entry_of(side, file)) ||
		    !vec_push(&side->result->outdated, file->entry))
			return DR_NO_MEMORY;
	}
	for (size_t i = 0; i < side->wanted.count; i++) {
		const struct keyed *basis = namesake(side, side->wanted.items[i]);
		if (!vec_push(&side->bases, basis ? basis->document : SIZE_MAX))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static dr_status receive_files(const struct method_run *run, repairer *receive,
                               struct method_result *result)
{
	DR_AUTO(side_free) struct side side = { .result = result };
	dr_status status = side_init(&side, run);
	struct repair repair = repair_for(&side);
	if (status == DR_OK)
		status = census_ask(repair.talk, run->seed, &side.keys, &side.outdated,
		                    &side.wanted);
	if (status == DR_OK)
		status = list_outdated(&side);
	repair.wanted_count = side.wanted.count;
	repair.bases = side.bases.items;
	repair.context = &side;
	repair.deliver = deliver;
	return status == DR_OK && side.wanted.count ? receive(&repair) : status;
}

static dr_status send_by_cgk(const struct method_run *run)
{
	return send_files(run, cgk_send);
}

static dr_status receive_by_cgk(const struct method_run *run, struct method_result *result)
{
	return receive_files(run, cgk_receive, result);
}

static dr_status send_by_search(const struct method_run *run)
{
	return send_files(run, search_send);
}

static dr_status receive_by_search(const struct method_run *run, struct method_result *result)
{
	return receive_files(run, search_receive, result);
}

const struct method cgk_method = { send_by_cgk, receive_by_cgk };
const struct method search_method = { send_by_search, receive_by_search };
