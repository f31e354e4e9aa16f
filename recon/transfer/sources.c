#include "recon/transfer/sources.h"

#include <string.h>
#include <sys/param.h>

#include "base/keys.h"
#include "docex/descent/descent.h"

enum {
	ORPHAN_EFFORT = 16,
	FREE_ORPHANS = 1 << 20,
	MOST_KIN_ORPHANS = 1 << 14, /* that each file is compared with */
};

static uint32_t basis_of(const struct incoming *pass, size_t place)
{
	uint32_t basis = pass->wanted.items[place].basis;
	return basis != NO_BASIS && bitmap_has(&pass->searchable, basis) ? basis : NO_BASIS;
}

dr_status sources_init(struct sources *sources, const struct incoming *pass)
{
	size_t count = pass->tree->count;
	DR_AUTO(bitmap_free) struct bitmap is_basis = { 0 };
	*sources = (struct sources){ .pass = pass };
	if (bitmap_reset(&is_basis, count) != DR_OK)
		return DR_NO_MEMORY;
	/* What an earlier pass has brought counts too, since it may have replaced its basis by now.
	 */
	for (size_t i = 0; i < pass->wanted.count; i++)
		if (pass->wanted.items[i].attempts && basis_of(pass, i) != NO_BASIS)
			bitmap_add(&is_basis, basis_of(pass, i));
	for (size_t i = 0; (i = bitmap_next(&pass->searchable, i, count)) < count; i++)
		if (!bitmap_has(&is_basis, i) && !vec_push(&sources->orphans, i))
			return DR_NO_MEMORY;
	sources->orphan_budget = FREE_ORPHANS + ORPHAN_EFFORT * (uint64_t)(sources->orphans.count +
	                                                                   pass->files.count);
	return DR_OK;
}

void sources_free(struct sources *sources)
{
	vec_free(&sources->orphans);
}

static uint32_t nearest_orphan(const struct sources *sources, const struct entry *file)
{
	struct index_reader reader;
	index_reader_init(&reader, sources->pass->tree);
	uint32_t nearest = NO_BASIS;
	uint64_t least_gap = UINT64_MAX;
	for (size_t i = 0; i < MIN(sources->orphans.count, (size_t)MOST_KIN_ORPHANS); i++) {
		const struct entry *old = index_read(&reader, sources->orphans.items[i]);
		uint64_t smaller = MIN(old->size, file->size);
		uint64_t gap = MAX(old->size, file->size) - smaller;
		if (gap <= smaller && gap < least_gap &&
		    strcmp(path_suffix(old->path), path_suffix(file->path)) == 0) {
			nearest = (uint32_t)sources->orphans.items[i];
			least_gap = gap;
		}
	}
	return nearest;
}

void sources_find_kin(const struct sources *sources, const size_t *places, size_t count,
                      uint32_t *kin)
{
	const struct incoming *pass = sources->pass;
	struct index_reader added;
	index_reader_init(&added, &pass->workset->goal->added);
	for (size_t i = 0; i < count; i++) {
		kin[i] = basis_of(pass, places[i]);
		if (kin[i] == NO_BASIS)
			kin[i] = nearest_orphan(
				sources, workset_entry(pass->workset, &added,
			                               pass->wanted.items[places[i]].position));
	}
}

static bool list_positions(struct sources *sources, const size_t *places, size_t count,
                           struct keys *positions)
{
	size_t orphan_count = sources->orphans.count;
	orphan_count = orphan_count <= sources->orphan_budget ? orphan_count : 0;
	sources->orphan_budget -= orphan_count;
	if (!vec_reserve(positions, count + orphan_count))
		return false;
	for (size_t i = 0; i < orphan_count; i++)
		positions->items[positions->count++] = sources->orphans.items[i];
	for (size_t i = 0; i < count; i++)
		if (basis_of(sources->pass, places[i]) != NO_BASIS)
			positions->items[positions->count++] = basis_of(sources->pass, places[i]);
	keys_sort(positions);
	keys_keep_distinct(positions);
	return true;
}

dr_status sources_lay_out(struct sources *sources, const size_t *places, size_t count,
                          struct file_row *row, size_t *bases)
{
	const struct incoming *pass = sources->pass;
	DR_AUTO(vec_free) struct keys positions = { 0 };
	dr_status status =
		list_positions(sources, places, count, &positions) ? DR_OK : DR_NO_MEMORY;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; status == DR_OK && i < positions.count; i++)
		status = file_row_add(row, index_read(&reader, positions.items[i]),
		                      pass->means.error);
	for (size_t i = 0; i < count; i++) {
		uint32_t basis = basis_of(pass, places[i]);
		bases[i] = basis == NO_BASIS ? DESCENT_NO_BASIS : keys_below(&positions, basis);
	}
	return status;
}
