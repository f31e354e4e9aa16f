#include "recon/update/survey.h"

#include <stdlib.h>
#include <unistd.h>

#include "fsscan/disk/walker.h"

static enum reference_use reference_use_of(const struct endpoint_options *options)
{
	if (manner_has(options, MANNER_COMPARE_REFERENCES))
		return REFERENCES_COMPARED;
	return manner_has(options, MANNER_COPY_REFERENCES) ? REFERENCES_COPIED : REFERENCES_LINKED;
}

struct rules survey_rules(const struct endpoint *destination, unsigned meta_parts)
{
	const struct endpoint_options *options = destination->options;
	uint32_t flags = options->flags;
	return (struct rules){
		.deletes = flags & RECON_DELETE,
		.empties_folders = manner_has(options, MANNER_REPLACE_FOLDERS),
		.forced = flags & RECON_FORCE,
		.limits_deletions = flags & RECON_MAX_DELETE,
		.most_deletions = options->most_deletions,
		.keeps_newer = flags & RECON_UPDATE,
		.keeps_existing = flags & RECON_IGNORE_EXISTING,
		.keeps_longer = manner_has(options, MANNER_APPEND),
		.makes_nothing_new = manner_has(options, MANNER_EXISTING_ONLY),
		.makes_backups = endpoint_makes_backups(destination),
		.sibling_suffix = options->backup_dir ? NULL : options->extension.backup_suffix,
		.writes_in_place = manner_has(options, MANNER_IN_PLACE),
		.keeps_executability =
			manner_has(options, MANNER_EXECUTABILITY) && flags & RECON_NO_PERMS,
		.checks_quickly = manner_has(options, MANNER_QUICK_CHECK),
		.checks_size_only = manner_has(options, MANNER_SIZE_ONLY),
		.ignores_times = manner_has(options, MANNER_IGNORE_TIMES),
		.has_time_window = manner_has(options, MANNER_AS_RSYNC | MANNER_QUICK_CHECK) &&
		                   !manner_has(options, MANNER_EXACT_TIMES),
		.time_window_s = options->extension.time_window_s,
		.acts_as_rsync = manner_has(options, MANNER_AS_RSYNC),
		.own_uid = geteuid(),
		.own_gid = getegid(),
		.reference_count = options->extension.reference_count,
		.reference_use = reference_use_of(options),
		.confirms_files = manner_has(options, MANNER_REMOVE_SOURCE),
		.shows_unchanged =
			manner_has(options, MANNER_REMOVE_SOURCE | MANNER_UNCHANGED_ITEMS),
		.filter = options->filter,
		.meta_parts = meta_parts,
		.root_is_folder = root_is_folder(&destination->root),
		.root_name = destination->root.name,
		.digests_are_proof = destination->scan.hash == DIGEST_SHA256,
		.time_step_ns = scan_time_step_ns(&destination->root),
		.is_root = destination->host->is_root,
		.groups = destination->groups.items,
		.group_count = destination->groups.count,
	};
}

/* An entry that the goal lacks is known by its stamp. Some file systems give each spelling an inode
 * number of its own, so it is also known by its path in lower case. */
struct alias {
	uint64_t key;
	const struct entry *old;
};

struct aliases {
	VEC(struct alias) known;
	bool *is_taken; /* for each held entry */
};

static void aliases_free(struct aliases *aliases)
{
	vec_free(&aliases->known);
	dr_free(&aliases->is_taken);
}

static int compare_aliases(const void *a, const void *b)
{
	return DR_ORDER(((const struct alias *)a)->key, ((const struct alias *)b)->key);
}

static uint64_t folded_hash(const char *path)
{
	uint64_t hash = 0;
	for (; *path; path++)
		hash = hash_join(
			hash, (uint8_t)(*path >= 'A' && *path <= 'Z' ? *path - 'A' + 'a' : *path));
	return hash;
}

static bool list_aliases(const struct tree *held, const struct goal *goal, struct aliases *aliases)
{
	aliases->is_taken = calloc(held->entries.count + 1, sizeof(bool));
	for (struct goal_walk walk = { .held = held, .goal = goal }; goal_walk_next(&walk);) {
		const struct entry *old = walk.old;
		if (walk.new || old->flags &(ENTRY_EXCLUDED | ENTRY_REFERENCE))
			continue;
		if (!vec_push(&aliases->known, (struct alias){ folded_hash(old->path), old }) ||
		    (!(old->flags & ENTRY_SHARED) &&
		     !vec_push(&aliases->known, (struct alias){ old->stamp, old })))
			return false;
	}
	vec_sort(&aliases->known, compare_aliases);
	return aliases->is_taken;
}

static const struct entry *take_alias(struct aliases *aliases, const struct tree *held,
                                      uint64_t key, const struct stat *info)
{
	const struct alias *found =
		aliases->known.count
			? bsearch(&(struct alias){ .key = key }, aliases->known.items,
	                          aliases->known.count, sizeof(*found), compare_aliases)
			: NULL;
	if (!found || aliases->is_taken[found->old - held->entries.items] ||
	    !scan_looks_like(found->old, info))
		return NULL;
	aliases->is_taken[found->old - held->entries.items] = true;
	return found->old;
}

/* The held entry that `path` is another spelling of: by its stamp, or else by its name. */
static const struct entry *take_alias_of(struct aliases *aliases, const struct tree *held,
                                         const char *path, const struct stat *info)
{
	const struct entry *old = take_alias(aliases, held, scan_stamp(info), info);
	return old ? old : take_alias(aliases, held, folded_hash(path), info);
}

dr_status survey_spellings(const struct endpoint *destination, const struct tree *held,
                           const struct goal *goal, struct respellings *respellings)
{
	DR_AUTO(walker_free) struct walker walker = { .root = &destination->root };
	DR_AUTO(aliases_free) struct aliases aliases = { 0 };
	const struct filter *filter = destination->options->filter;
	const char *unknown = NULL; /* the latest path below which the scan saw nothing */
	for (struct goal_walk walk = { .held = held, .goal = goal };
	     held->entries.count && goal_walk_next(&walk);) {
		const struct entry *old = walk.old;
		const char *path = walk.new ? walk.new->path : NULL;
		struct stat info;
		if (!path || (unknown && path_below(path, unknown)))
			continue;
		if (!old && *path && path_is_valid(path) && walker_stat(&walker, path, &info)) {
			if (!aliases.is_taken && !list_aliases(held, goal, &aliases))
				return DR_NO_MEMORY;
			old = take_alias_of(&aliases, held, path, &info);
			bool is_excluded =
				filter && !filter_admits(filter, path, S_ISDIR(info.st_mode));
			if ((old || is_excluded) &&
			    !vec_push(respellings, (struct respelling){ walk.position, old }))
				return DR_NO_MEMORY;
		}
		unknown = !entry_is_folder(old) || old->flags & ENTRY_UNLISTED ? path : NULL;
	}
	return DR_OK;
}
