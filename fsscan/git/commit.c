#include "fsscan/git/commit.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "fsscan/disk/cache.h"
#include "fsscan/git/blobs.h"
#include "fsscan/git/listing.h"

#define LFS_START "version https://git-lfs.github.com/spec/"

enum {
	LFS_MOST_BYTES = 1024,
	/* The cache starts afresh once it has this many records for each entry, and some more. */
	CACHED_VERSIONS = 4,
	CACHED_EXTRA = 4096,
};

struct reading {
	const struct commit_source *source;
	struct tree *tree;
	struct dr_error *error;
	struct blobs *blobs;
	struct digester *digester;
	struct cache cache;
	struct cache_writer learnt; /* records for the cache */
};

static void reading_free(struct reading *reading)
{
	digester_free(&reading->digester);
	cache_free(&reading->cache);
	cache_writer_free(&reading->learnt);
}

static void notify(const struct reading *reading, const struct entry *entry, const char *text)
{
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, entry->path, "%s", text);
	progress_warn(reading->source->callbacks, &notice);
}

/* Sets `name` to "COMMIT:FOLDER", and the time in `root`. */
static dr_status name_tree(const struct reading *reading, struct buf *name, struct entry *root)
{
	const char *repository = reading->source->repository;
	struct dr_error *error = reading->error;
	DR_AUTO(buf_free) struct buf time = { 0 };
	DR_AUTO(buf_free) struct buf folder = { 0 };
	char id[GIT_ID_ROOM];
	dr_status status = git_find_commit(repository, reading->source->revision, id, NULL, error);
	if (status == DR_OK)
		status = git_ask(repository, GIT_WORDS("rev-list", "-1", "--timestamp", id, "--"),
		                 &time, NULL, error);
	if (status == DR_OK && *repository)
		status = git_ask(repository, GIT_WORDS("rev-parse", "--show-prefix"), &folder, NULL,
		                 error);
	if (status != DR_OK)
		return status;
	root->meta.time_s = strtoll((const char *)time.data, NULL, 10);
	buf_put(name, id, strlen(id));
	buf_put_byte(name, ':');
	buf_put(name, folder.data, folder.size);
	buf_put_byte(name, '\0');
	return buf_status(name);
}

static dr_status take_line(struct reading *reading, char *line)
{
	struct entry entry = { .meta = reading->tree->entries.items[0].meta, .target = "" };
	const char *id;
	dr_status status = listing_parse(line, &entry, &id, reading->error);
	if (status == DR_OK && !entry_is_folder(&entry))
		status = blobs_add(reading->blobs, id, &entry);
	if (status == DR_OK)
		status = tree_add(reading->tree, &entry);
	return status == DR_OK ? progress_advance(reading->source->callbacks, 1, 0) : status;
}

static dr_status list_entries(struct reading *reading)
{
	struct entry root = { .path = "", .kind = ENTRY_FOLDER, .meta.mode = COMMIT_PROGRAM_MODE };
	DR_AUTO(buf_free) struct buf name = { 0 };
	DR_AUTO(git_free) struct git git = { 0 };
	dr_status status = name_tree(reading, &name, &root);
	if (status == DR_OK)
		status = tree_add(reading->tree, &root);
	if (status == DR_OK)
		status = git_start(&git, reading->source->repository,
		                   GIT_WORDS("ls-tree", "-rtlz", "--full-tree", (char *)name.data),
		                   -1, reading->error);

	DR_AUTO(dr_free) char *line = NULL;
	size_t room = 0;
	while (status == DR_OK && getdelim(&line, &room, '\0', git.output) > 0)
		status = take_line(reading, line);
	if (status == DR_OK && !feof(git.output))
		return dr_fail_errno(reading->error, DR_UNUSABLE, NULL, "cannot hear git");
	if (status == DR_OK)
		status = git_finish(&git, NULL, reading->error);
	return status == DR_OK ? tree_sort(reading->tree) : status;
}

static uint64_t stamp_of(const struct reading *reading, const struct entry *file)
{
	const char *id = blobs_id(reading->blobs, file);
	return hash_bytes(id, strlen(id), file->size);
}

static dr_status take_target(struct reading *reading, struct entry *link, const uint8_t *data,
                             size_t bytes)
{
	if (!bytes || link->size >= PATH_MAX || memchr(data, '\0', bytes))
		return dr_fail(reading->error, DR_MALFORMED, link->path,
		               "the commit has a symlink whose target is no path");
	link->target = arena_string(&reading->tree->strings, data, bytes);
	return link->target ? DR_OK : DR_NO_MEMORY;
}

/* A pointer stays out of the cache, so that it is noticed every time. */
static dr_status take_piece(void *context, struct entry *entry, uint64_t offset,
                            const uint8_t *data, size_t bytes)
{
	struct reading *reading = context;
	if (!entry_is_file(entry))
		return take_target(reading, entry, data, bytes);
	if (!offset)
		digester_reset(reading->digester);
	digester_add(reading->digester, data, bytes);
	if (offset + bytes == entry->size) {
		entry->digest = digester_result(reading->digester);
		if (entry->size < LFS_MOST_BYTES && bytes > strlen(LFS_START) &&
		    memcmp(data, LFS_START, strlen(LFS_START)) == 0)
			notify(reading, entry,
			       "is a Git LFS pointer, which goes in place of the file itself");
		else
			cache_writer_add(&reading->learnt, stamp_of(reading, entry), entry->digest);
	}
	return progress_advance(reading->source->callbacks, 0, bytes);
}

static void open_cache(struct reading *reading)
{
	struct cache *cache = &reading->cache;
	char name[] = "/blobs"; /* no file's */
	cache_open(cache, reading->source->cache_folder,
	           &(struct root){ .fd = reading->source->root->fd, .name = name }, NULL,
	           reading->source->hash);
	if (cache->record_count > CACHED_VERSIONS * reading->tree->entries.count + CACHED_EXTRA) {
		dr_free(&cache->slots);
		cache->record_count = cache->aged_count = 0;
	}
	reading->learnt = cache_writer_for(cache);
}

static dr_status learn_contents(struct reading *reading)
{
	struct tree *tree = reading->tree;
	DR_AUTO(vec_free) struct indices unknown = { 0 };
	for (size_t i = 0, next_record = 0; i < tree->entries.count; i++) {
		struct entry *entry = &tree->entries.items[i];
		if (entry->flags & ENTRY_UNLISTED)
			notify(reading, entry, "is a submodule, whose files are left out");
		bool known = entry_is_folder(entry) ||
		             (entry_is_file(entry) &&
		              cache_find(&reading->cache, stamp_of(reading, entry), &next_record,
		                         &entry->digest));
		if (!known && !vec_push(&unknown, i))
			return DR_NO_MEMORY;
	}
	dr_status status =
		blobs_stream(reading->blobs, tree, &unknown, take_piece, reading, reading->error);
	if (status == DR_OK)
		cache_writer_finish(&reading->learnt, reading->cache.record_count);
	for (size_t i = 0; i < tree->entries.count; i++)
		if (!entry_is_file(&tree->entries.items[i]))
			tree->entries.items[i].size = 0;
	return status;
}

dr_status commit_read_tree(const struct commit_source *source, struct tree *tree,
                           struct dr_error *error)
{
	DR_AUTO(reading_free)
	struct reading reading = {
		.source = source,
		.tree = tree,
		.error = error,
		.blobs = blobs_attach(tree, source->repository, source->temp_folder),
		.digester = digester_new(source->hash),
	};
	tree->hash = source->hash;
	dr_status status =
		reading.blobs && reading.digester ? list_entries(&reading) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	open_cache(&reading);
	if (source->filter)
		tree_apply_filter(tree, source->filter);
	return learn_contents(&reading);
}
