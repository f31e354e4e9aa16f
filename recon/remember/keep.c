/* Keeps the version that has just been pushed: its manifest, and the contents that no pack has. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/pool.h"
#include "fsscan/disk/digests.h"
#include "fsscan/disk/reader.h"
#include "recon/remember/pack.h"
#include "recon/remember/remember.h"

enum {
	/* A pack is dropped as a whole, so a large file has one to itself. */
	USUAL_PACK_BYTES = 8 << 20,
	MOST_PACK_FILES = 1 << 16,
	LEAST_LONE_BYTES = 1 << 20,
	SPARE_BYTES = 8 << 10, /* that a pack may take beyond its contents, besides a share */
	SPARE_SHARE = 128,
	ROW_BYTES = 32,
};

/* A pack of which less is still wanted is left to age, and that part is kept anew. */
#define LEAST_WANTED_SHARE 0.4

struct keeping {
	const struct remembering *self;
	struct tree_index likeliest; /* of the remembered versions, if the receiver holds none */
	struct tree_index tree;      /* under --quick: the source's, with all digests */
	struct contents missing;     /* in tree order */
	struct indices pack_ends;    /* among those */

	pthread_mutex_t lock; /* for the rest */
	uint64_t room_bytes;
	/* For files that have changed, and so may again. They oust others. */
	uint64_t reserve_bytes;
	struct dr_error error;
};

static void keeping_free(struct keeping *keeping)
{
	tree_index_free(&keeping->likeliest);
	tree_index_free(&keeping->tree);
	vec_free(&keeping->missing);
	vec_free(&keeping->pack_ends);
}

/* It may be empty. */
static const struct tree_index *earlier_tree(const struct keeping *keeping)
{
	return keeping->self->held_number ? &keeping->self->held : &keeping->likeliest;
}

static dr_status heed_stop(void *context, uint64_t files, uint64_t bytes)
{
	(void)files;
	(void)bytes;
	const atomic_bool *stop = ((const struct keeping *)context)->self->run->wire->host->stop;
	return stop && atomic_load(stop) ? DR_STOPPED : DR_OK;
}

/* A file with the size and time that it had in the likeliest manifest still has that digest, as far
 * as --quick can tell. If not, a delta from it fails its proof. */
static void borrow_digest(struct index_reader *earlier, size_t *next, struct entry *file)
{
	const struct entry *old = remembered_entry_at(earlier, next, file->path);
	if (!entry_is_file(old) || old->size != file->size ||
	    old->meta.time_s != file->meta.time_s || old->meta.time_ns != file->meta.time_ns ||
	    digest_equal(old->digest, (struct digest){ 0 }))
		return;
	file->digest = old->digest;
	file->flags &= ~(uint32_t)ENTRY_UNREAD;
}

static dr_status fill_in_digests(struct keeping *keeping)
{
	const struct remembering *self = keeping->self;
	DR_AUTO(tree_free) struct tree unread = index_empty_part(self->source);
	DR_AUTO(vec_free) struct indices positions = { 0 };
	dr_status status = DR_OK;
	struct index_reader reader;
	struct index_reader earlier_reader;
	index_reader_init(&reader, self->source);
	index_reader_init(&earlier_reader, earlier_tree(keeping));
	keeping->tree.contents.hash = self->source->contents.hash;
	for (size_t i = 0, next = 0; status == DR_OK && i < self->source->count; i++) {
		struct entry entry = *index_read(&reader, i);
		if (entry.flags & ENTRY_UNREAD)
			borrow_digest(&earlier_reader, &next, &entry);
		if (entry.flags & ENTRY_UNREAD)
			status = vec_push(&positions, i) ? tree_add(&unread, &entry) : DR_NO_MEMORY;
		if (status == DR_OK)
			status = index_append(&keeping->tree, &entry);
	}

	const struct progress_callbacks callbacks = { .context = keeping, .advanced = heed_stop };
	const struct digest_job job = { &self->source->contents, keeping->tree.contents.hash,
		                        self->run->wire->host->threads, &callbacks };
	if (status == DR_OK && positions.count)
		status = digests_compute(&job, unread.entries.items, unread.entries.count,
		                         &keeping->error);
	for (size_t i = 0; i < unread.entries.count; i++)
		unread.entries.items[i].flags &= ~(uint32_t)ENTRY_UNREAD;
	return status == DR_OK && positions.count
	               ? index_put_back(&keeping->tree, &positions, &unread)
	               : status;
}

static dr_status keep_manifest(struct keeping *keeping, const struct tree_index *tree)
{
	const struct remembering *self = keeping->self;
	DR_AUTO(view_free) struct view view = { 0 };
	DR_AUTO(buf_free) struct buf manifest = { 0 };
	dr_status status = view_init(&view, self->source);
	if (status != DR_OK)
		return status;
	struct manifest_name name = self->name;
	name.id = version_id_of(&self->run->keying, &view);
	const struct kept_file file = manifest_file_named(name);
	/* The id leaves out metadata, which the manifest has. */
	if (!self->run->stats.actions[RECON_ADJUSTED] && !self->held_number &&
	    kept_folder_touch(&self->folder, file.name))
		return DR_OK;
	manifest_put(tree, &manifest);
	return manifest_write(&self->folder, file.name, &manifest, &keeping->error);
}

static int compare_places(const void *a, const void *b)
{
	return DR_ORDER(((const struct content *)a)->position,
	                ((const struct content *)b)->position);
}

/* A store that kept its own files would grow with each push. */
static dr_status list_contents(struct keeping *keeping, const struct tree_index *tree,
                               struct contents *contents)
{
	struct dr_error notice = { 0 };
	struct index_reader reader;
	struct index_reader earlier;
	index_reader_init(&reader, tree);
	index_reader_init(&earlier, earlier_tree(keeping));
	bool has_told = false;
	for (size_t i = 0, next = 0; i < tree->count; i++) {
		const struct entry *file = index_read(&reader, i);
		if (!entry_is_file(file) || !file->size ||
		    file->flags & (ENTRY_UNREAD | ENTRY_UNREADABLE))
			continue;
		bool is_ours = strstr(file->path, "drecon/" KEPT_FOLDER_NAME "/");
		if (is_ours && !has_told) {
			dr_fail(&notice, DR_OK, file->path,
			        "is among the copies that --remember keeps of all its trees, and "
			        "those are pushed too; exclude drecon's cache");
			run_warn(keeping->self->run, &notice);
			has_told = true;
		}
		const struct entry *old = remembered_entry_at(&earlier, &next, file->path);
		struct content content = { digest_checksum(file->digest), file->size,
			                   .position = (uint32_t)i,
			                   .has_changed =
			                           entry_is_file(old) &&
			                           !digest_equal(old->digest, file->digest) };
		if (!is_ours && !vec_push(contents, content))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* The packs that hold the others count as used, and take their room first. */
static dr_status list_missing(struct keeping *keeping, const struct tree_index *tree)
{
	const struct kept_folder *folder = &keeping->self->folder;
	struct contents *contents = &keeping->missing;
	DR_AUTO(bitmap_free) struct bitmap is_used = { 0 };
	if (list_contents(keeping, tree, contents) != DR_OK ||
	    bitmap_reset(&is_used, folder->files.count + 1) != DR_OK ||
	    packs_locate(folder, contents, LEAST_WANTED_SHARE) != DR_OK)
		return DR_NO_MEMORY;

	const size_t count = contents->count;
	contents->count = 0;
	for (size_t i = 0; i < count; i++) {
		const uint32_t pack = contents->items[i].pack;
		if (!pack)
			contents->items[contents->count++] = contents->items[i];
		if (!pack || bitmap_has(&is_used, pack))
			continue;
		bitmap_add(&is_used, pack);
		kept_folder_touch(folder, folder->files.items[pack - 1].name);
		keeping->room_bytes -=
			MIN(keeping->room_bytes, folder->files.items[pack - 1].bytes);
	}
	vec_sort(contents, compare_places);
	return DR_OK;
}

static dr_status cut_into_packs(struct keeping *keeping)
{
	const struct contents *missing = &keeping->missing;
	uint64_t bytes = 0;
	for (size_t i = 0, first = 0; i < missing->count; i++) {
		bytes += missing->items[i].bytes;
		if (i + 1 < missing->count && bytes < USUAL_PACK_BYTES &&
		    i - first < MOST_PACK_FILES &&
		    MAX(missing->items[i].bytes, missing->items[i + 1].bytes) < LEAST_LONE_BYTES)
			continue;
		if (!vec_push(&keeping->pack_ends, first = i + 1))
			return DR_NO_MEMORY;
		bytes = 0;
	}
	return DR_OK;
}

/* A file that has changed since its scan, or cannot be read, gets a name that nothing has. */
static dr_status add_file(struct keeping *keeping, struct pack_writer *writer,
                          const struct entry *file, struct checksum name)
{
	const struct tree *contents = &keeping->self->source->contents;
	DR_AUTO(reader_free) struct reader reader = reader_for(contents);
	DR_AUTO(digester_free) struct digester *digester = digester_new(contents->hash);
	DR_AUTO(dr_free) uint8_t *piece = malloc(MIN(file->size, (uint64_t)PACK_CHUNK_BYTES));
	reader.walker.callbacks =
		(struct progress_callbacks){ .context = keeping, .advanced = heed_stop };
	dr_status status = digester && piece ? DR_OK : DR_NO_MEMORY;
	for (uint64_t at = 0, bytes; status == DR_OK && at < file->size; at += bytes) {
		bytes = MIN(file->size - at, (uint64_t)PACK_CHUNK_BYTES);
		if (reader_read(&reader, file, at, piece, bytes, &(struct dr_error){ 0 }) != DR_OK)
			break;
		digester_add(digester, piece, bytes);
		status = pack_writer_add(writer, piece, bytes);
		if (status == DR_OK)
			status = heed_stop(keeping, 0, 0);
	}
	bool is_whole =
		status == DR_OK && checksum_equal(digest_checksum(digester_result(digester)), name);
	pack_writer_end_content(writer, is_whole ? name : (struct checksum){ 0 });
	return status;
}

/* How well a file compresses is not known beforehand, so there must be room for it as it is. */
static uint64_t take_room(struct keeping *keeping, const struct content *content)
{
	uint64_t bytes = content->bytes + content->bytes / SPARE_SHARE + ROW_BYTES;
	pthread_mutex_lock(&keeping->lock);
	uint64_t lacking_bytes =
		bytes + SPARE_BYTES - MIN(bytes + SPARE_BYTES, keeping->room_bytes);
	if (content->has_changed && lacking_bytes <= keeping->reserve_bytes) {
		keeping->reserve_bytes -= lacking_bytes;
		keeping->room_bytes += lacking_bytes;
	}
	bytes = bytes + SPARE_BYTES <= keeping->room_bytes ? bytes : 0;
	keeping->room_bytes -= bytes;
	pthread_mutex_unlock(&keeping->lock);
	return bytes;
}

static dr_status write_pack(void *context, size_t task, unsigned worker)
{
	(void)worker;
	struct keeping *keeping = context;
	const size_t *ends = keeping->pack_ends.items;
	DR_AUTO(pack_writer_free) struct pack_writer writer = { 0 };
	DR_AUTO(dr_free) struct index_reader *reader = malloc(sizeof(*reader));
	struct dr_error error = { 0 };
	uint64_t taken_bytes = 0;
	if (!reader)
		return DR_NO_MEMORY;
	index_reader_init(reader, keeping->self->source);
	dr_status status = DR_OK;
	for (size_t i = task ? ends[task - 1] : 0; status == DR_OK && i < ends[task]; i++) {
		const struct content *content = &keeping->missing.items[i];
		uint64_t bytes = take_room(keeping, content);
		if (bytes && !taken_bytes)
			status = pack_writer_open(&writer, &keeping->self->folder, &error);
		if (bytes && status == DR_OK)
			status = add_file(keeping, &writer, index_read(reader, content->position),
			                  content->name);
		taken_bytes += bytes;
	}
	if (status == DR_OK && taken_bytes)
		status = pack_writer_finish(&writer);

	pthread_mutex_lock(&keeping->lock);
	keeping->room_bytes += taken_bytes;
	keeping->room_bytes -=
		taken_bytes ? MIN(keeping->room_bytes, writer.written_bytes + SPARE_BYTES / 2) : 0;
	if (!keeping->error.status)
		keeping->error = error;
	pthread_mutex_unlock(&keeping->lock);
	return status;
}

static dr_status keep(struct remembering *self, struct keeping *keeping)
{
	const struct recon_host *host = self->run->wire->host;
	const bool is_quick = run_has(self->run, RECON_QUICK);
	const struct tree_index *tree = is_quick ? &keeping->tree : self->source;
	dr_status status =
		kept_folder_open(&self->folder, host->cache_folder, true, &keeping->error);
	if (status != DR_OK)
		return status;
	if (self->manifest_count && !self->held_number)
		status = remembered_tree(self, 0, &keeping->likeliest);
	if (status == DR_OK && is_quick)
		status = fill_in_digests(keeping);
	keeping->room_bytes -=
		MIN(keeping->room_bytes, SPARE_BYTES + (uint64_t)tree->count * ROW_BYTES);
	if (status == DR_OK)
		status = list_missing(keeping, tree);
	if (status == DR_OK)
		status = cut_into_packs(keeping);
	if (status == DR_OK)
		status = pool_run(self->run->options.threads ? self->run->options.threads
		                                             : host->threads,
		                  keeping->pack_ends.count, write_pack, keeping);
	/* It comes last, so that it is dropped last. */
	if (status == DR_OK)
		status = keep_manifest(keeping, tree);
	dr_status trimmed = kept_folder_trim(&self->folder, self->most_bytes, &keeping->error);
	return status == DR_OK ? trimmed : status;
}

dr_status remember_keep(void *context, const struct tree_index *tree)
{
	struct remembering *self = context;
	DR_AUTO(keeping_free)
	struct keeping keeping = { .self = self,
		                   .lock = PTHREAD_MUTEX_INITIALIZER,
		                   .room_bytes = self->most_bytes,
		                   .reserve_bytes = self->most_bytes / 2 };
	self->source = tree;
	dr_status status = keep(self, &keeping);
	if (status == DR_OK || status == DR_STOPPED)
		return DR_OK;
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, keeping.error.path, "%s; this push is not remembered",
	        keeping.error.status ? keeping.error.cause : "out of memory");
	run_warn(self->run, &notice);
	return DR_OK;
}
