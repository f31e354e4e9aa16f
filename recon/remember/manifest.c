#include "recon/remember/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "recon/format/scratch.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

struct kept_file manifest_file_named(struct manifest_name name)
{
	struct kept_file file = { 0 };
	(void)snprintf(file.name, sizeof(file.name),
	               "%08" PRIx32 "-%08" PRIx32 "-%016" PRIx64 MANIFEST_SUFFIX, name.source,
	               name.destination, name.id);
	return file;
}

bool manifest_name_parse(const struct kept_file *file, struct manifest_name *name)
{
	char *rest;
	name->source = (uint32_t)strtoul(file->name, &rest, 16);
	name->destination = (uint32_t)strtoul(rest + (*rest == '-'), &rest, 16);
	name->id = strtoull(rest + (*rest == '-'), NULL, 16);
	return strcmp(manifest_file_named(*name).name, file->name) == 0;
}

void manifest_put(const struct tree_index *tree, struct buf *out)
{
	DR_AUTO(record_state_free)
	struct record_state state = { .hash = tree->contents.hash, .describes_skipped = true };
	DR_AUTO(buf_free) struct buf run = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	buf_put_byte(out, (uint8_t)state.hash);
	for (size_t i = 0; i < tree->count; i++) {
		struct record record = { .entry = *index_read(&reader, i),
			                 .paired = RECORD_UNPAIRED };
		record_put(&state, &record, MANIFEST_META_PARTS, &run, &run);
		if (run.size < RECORDS_BATCH_BYTES && i + 1 < tree->count)
			continue;
		packed_put(out, &run);
		run.size = 0;
	}
}

static dr_status get_entry(struct record_state *state, struct cursor *run, struct tree_index *tree)
{
	struct record record;
	struct entry *entry = &record.entry;
	dr_status status = record_get(state, run, run, &tree->contents.strings, &record);
	if (status != DR_OK)
		return status;
	if (!entry->path || !index_would_be_last(tree, entry->path))
		return DR_MALFORMED;
	if (entry_has_target(entry) &&
	    !(entry->target =
	              arena_string(&tree->contents.strings, entry->target, strlen(entry->target))))
		return DR_NO_MEMORY;
	return index_append(tree, entry);
}

dr_status manifest_get(struct cursor *in, struct tree_index *tree)
{
	tree->contents.hash = (enum digest_kind)cursor_bounded(in, DIGEST_SHA256);
	DR_AUTO(record_state_free)
	struct record_state state = { .hash = tree->contents.hash, .describes_skipped = true };
	DR_AUTO(buf_free) struct buf room = { 0 };
	dr_status status = DR_OK;
	while (status == DR_OK && !cursor_failed(in) && cursor_left(in)) {
		struct cursor run;
		status = packed_get(in, RECORDS_MOST_BYTES, &room, &run);
		while (status == DR_OK && cursor_left(&run))
			status = get_entry(&state, &run, tree);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status manifest_write(const struct kept_folder *folder, const char *name,
                         const struct buf *manifest, struct dr_error *error)
{
	DR_AUTO(new_kept_file_free) struct new_kept_file file = { 0 };
	DR_AUTO(buf_free) struct buf checksum = { 0 };
	buf_put_fixed(&checksum, hash_bytes(manifest->data, manifest->size, MANIFEST_FORMAT),
	              sizeof(uint64_t));
	dr_status status = manifest->failed || checksum.failed
	                           ? DR_NO_MEMORY
	                           : new_kept_file_open(&file, folder, error);
	if (status == DR_OK)
		status = file_write(file.fd, manifest->data, manifest->size, folder->path, error);
	if (status == DR_OK)
		status = file_write(file.fd, checksum.data, checksum.size, folder->path, error);
	return status == DR_OK ? new_kept_file_name(&file, name, error) : status;
}

dr_status manifest_read(const struct kept_folder *folder, const char *name, struct buf *manifest)
{
	DR_AUTO(dr_close) int fd = kept_folder_read(folder, name);
	const off_t bytes = lseek(fd, 0, SEEK_END);
	if (fd < 0)
		return DR_MALFORMED;
	manifest->size = 0;
	if (bytes > (off_t)sizeof(uint64_t) && !buf_extend(manifest, (size_t)bytes))
		return DR_NO_MEMORY;
	if (manifest->size && io_read_at(fd, manifest->data, manifest->size, 0)) {
		manifest->size -= sizeof(uint64_t);
		struct cursor end = cursor_over(manifest->data + manifest->size, sizeof(uint64_t));
		if (hash_bytes(manifest->data, manifest->size, MANIFEST_FORMAT) ==
		    cursor_fixed(&end, sizeof(uint64_t)))
			return DR_OK;
	}
	kept_folder_remove(folder, name);
	return DR_MALFORMED;
}
