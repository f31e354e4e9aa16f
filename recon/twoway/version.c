#include "recon/twoway/version.h"

struct entry version_of(const struct entry *entry, bool keeps_modes)
{
	if (entry->kind > ENTRY_SYMLINK || entry->flags & ENTRY_UNLISTED)
		return (struct entry){ .path = entry->path, .kind = ENTRY_SKIPPED };
	struct entry version = *entry;
	version.stamp = 0;
	version.flags &= ENTRY_SPARSE;
	version.meta = entry_is_folder(entry)
	                       ? (struct meta){ .mode = entry->meta.mode }
	                       : (struct meta){ entry->meta.time_s, entry->meta.time_ns,
		                                .mode = entry->meta.mode & FILE_MODE_BITS };
	if (!keeps_modes || entry->kind == ENTRY_SYMLINK)
		version.meta.mode = MODE_UNKNOWN;
	return version;
}

dr_status versions_digest(const struct tree_index *tree, struct digest *digest)
{
	DR_AUTO(digester_free) struct digester *digester = digester_new(tree->contents.hash);
	DR_AUTO(buf_free) struct buf text = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; digester && !text.failed && i < tree->count; i++) {
		const struct entry *version = index_read(&reader, i);
		text.size = 0;
		buf_put_text(&text, version->path);
		buf_put_byte(&text, version->kind);
		buf_put_varint(&text, version->meta.mode);
		buf_put_varint(&text, version->size);
		if (entry_is_file(version))
			digest_put(&text, tree->contents.hash, version->digest);
		else if (entry_has_target(version))
			buf_put_text(&text, version->target);
		digester_add(digester, text.data, text.size);
	}
	if (!digester || text.failed)
		return DR_NO_MEMORY;
	*digest = digester_result(digester);
	return DR_OK;
}

size_t versions_count(const struct tree_index *tree)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	size_t count = 0;
	for (size_t i = 1; i < tree->count; i++)
		count += !version_is_skipped(index_read(&reader, i));
	return count;
}
