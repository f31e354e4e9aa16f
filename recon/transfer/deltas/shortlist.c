#include "recon/transfer/deltas/shortlist.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "base/keys.h"

enum {
	MOST_SIZE_FACTOR = 8,
	POSITION_BITS = 32,
};

/* A file's remoteness is the logarithm of its size's ratio to the nearest new file's, and this.
 * Each trait of its name that a new file has too divides that. */
#define LEAST_REMOTENESS 0.002
#define REMOTENESS_STEPS 1e8

enum trait {
	TRAIT_FOLDER,
	TRAIT_NAME,
	TRAIT_SUFFIX,
	TRAIT_COUNT
};

static const double trait_factors[TRAIT_COUNT] = {
	[TRAIT_FOLDER] = 8, [TRAIT_NAME] = 32, [TRAIT_SUFFIX] = 4
};

static uint64_t trait_of(const char *path, enum trait trait)
{
	const char *name = path_name(path);
	const char *part = trait == TRAIT_FOLDER ? path
	                   : trait == TRAIT_NAME ? name
	                                         : path_suffix(path);
	return hash_bytes(part, trait == TRAIT_FOLDER ? (size_t)(name - path) : strlen(part),
	                  trait);
}

/* Of all new files; both are sorted. */
struct profile {
	struct keys sizes, traits;
};

static void profile_free(struct profile *profile)
{
	vec_free(&profile->sizes);
	vec_free(&profile->traits);
}

static dr_status profile_make(struct profile *profile, const struct tree *new_files)
{
	size_t count = new_files->entries.count;
	if (!vec_reserve(&profile->sizes, count) ||
	    !vec_reserve(&profile->traits, count * TRAIT_COUNT))
		return DR_NO_MEMORY;
	for (const struct entry *file = new_files->entries.items;
	     file < new_files->entries.items + count; file++) {
		profile->sizes.items[profile->sizes.count++] = file->size;
		for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
			profile->traits.items[profile->traits.count++] =
				trait_of(file->path, trait);
	}
	keys_sort(&profile->sizes);
	keys_sort(&profile->traits);
	return DR_OK;
}

static double least_size_factor(const struct keys *sizes, uint64_t size)
{
	size_t above = keys_below(sizes, size);
	return MIN(above ? (double)size / (double)sizes->items[above - 1] : INFINITY,
	           above < sizes->count ? (double)sizes->items[above] / (double)size : INFINITY);
}

static double remoteness_of(const struct profile *profile, const char *path, double size_factor)
{
	double remoteness = log(size_factor) + LEAST_REMOTENESS;
	for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
		remoteness /= keys_hold(&profile->traits, trait_of(path, trait))
		                      ? trait_factors[trait]
		                      : 1;
	return remoteness;
}

dr_status shortlist_make(const struct outgoing *pass, const struct tree *new_files,
                         size_t most_count, struct indices *positions)
{
	DR_AUTO(profile_free) struct profile profile = { 0 };
	DR_AUTO(vec_free) struct keys ranked = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = profile_make(&profile, new_files);
	for (size_t i = 0, next = 0; status == DR_OK && i < pass->tree->count; i++) {
		if (indices_take(pass->listed, &next, i))
			continue;
		const struct entry *file = index_read(&reader, i);
		double factor = entry_is_file(file) && file->size
		                        ? least_size_factor(&profile.sizes, file->size)
		                        : INFINITY;
		if (factor > MOST_SIZE_FACTOR)
			continue;
		/* Of equals the last comes first, since dates in names rise. */
		uint64_t steps =
			(uint64_t)(remoteness_of(&profile, file->path, factor) * REMOTENESS_STEPS);
		status = vec_push(&ranked, steps << POSITION_BITS | (uint32_t)~i) ? DR_OK
		                                                                  : DR_NO_MEMORY;
	}
	keys_sort(&ranked);
	for (size_t i = 0; status == DR_OK && i < MIN(ranked.count, most_count); i++)
		status = vec_push(positions, (uint32_t)~ranked.items[i]) ? DR_OK : DR_NO_MEMORY;
	return status;
}
