#include "fsscan/tree/entry.h"

#include <string.h>

struct checksum entry_content_checksum(const struct entry *entry, bool quick)
{
	if (entry->kind == ENTRY_FILE && !quick)
		return digest_checksum(entry->digest);

	struct checksum pair = { entry->kind == ENTRY_SKIPPED ? 0 : entry->size,
		                 entry->flags & ENTRY_UNLISTED };
	if (entry->kind == ENTRY_FILE)
		pair.high = (uint64_t)entry->meta.time_s;
	else if (entry_has_target(entry))
		pair = checksum_of(entry->target, strlen(entry->target));
	uint64_t low = hash_join(hash_join(entry->kind, pair.low), pair.high);
	return (struct checksum){ low, hash_join(low, pair.high) };
}

bool entry_same_content(const struct entry *a, const struct entry *b)
{
	if (a->kind != b->kind || a->size != b->size ||
	    (a->flags | b->flags) & (ENTRY_UNREAD | ENTRY_UNREADABLE))
		return false;
	if (entry_has_target(a))
		return strcmp(a->target, b->target) == 0;
	return a->kind != ENTRY_FILE || digest_equal(a->digest, b->digest);
}

uint64_t entry_apparent_bytes(const struct entry *entry)
{
	if (entry->kind == ENTRY_SYMLINK)
		return strlen(entry->target);
	return entry_is_device(entry) ? 0 : entry->size;
}

unsigned entry_meta_parts(const struct entry *entry)
{
	if (!entry_has_meta(entry) || entry->flags & ENTRY_BARE)
		return 0;
	unsigned parts = entry->flags & ENTRY_TIMELESS ? META_ALL & ~META_TIME : META_ALL;
	return entry->kind == ENTRY_SYMLINK ? parts & ~(META_MODE | META_ACLS) : parts;
}
