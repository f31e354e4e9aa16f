#include "recon/session/census.h"

#include "fsscan/disk/walker.h"
#include "recon/session/terms.h"

static bool needs_census(const struct run *run)
{
	return manner_has(&run->options, MANNER_AS_RSYNC | MANNER_ITEMS | MANNER_REMOVE_SOURCE);
}

static void tell_host(const struct run *run)
{
	const struct recon_host *host = run->wire->host;
	if (host->counted)
		host->counted(host->context, &run->stats.census);
}

static struct recon_item item_for(const struct entry *entry, enum item_event event)
{
	return (struct recon_item){ event,
		                    .kind = entry_true_kind(entry),
		                    .size = entry_apparent_bytes(entry),
		                    .meta = entry->meta,
		                    .path = *entry->path ? entry->path : ".",
		                    .target = entry->kind == ENTRY_SYMLINK ? entry->target : NULL };
}

static void report_declined(struct run *run, const struct entry *entry)
{
	bool is_unsafe = entry_true_kind(entry) == ENTRY_SYMLINK &&
	                 !(run->options.extension.alterations.flags & ALTER_NO_SYMLINKS);
	struct recon_item item = item_for(entry, is_unsafe ? ITEM_UNSAFE : ITEM_SKIPPED);
	if (item.kind != ENTRY_FILE)
		run_report_item(run, &item);
}

/* A scan keeps no size of a folder. */
static void report_listed(struct run *run, struct walker *walker, const struct entry *entry)
{
	struct recon_item item = item_for(entry, ITEM_LISTED);
	struct stat info;
	if (entry_is_folder(entry) && walker_stat(walker, entry->path, &info))
		item.size = (uint64_t)info.st_size;
	run_report_item(run, &item);
}

static void count_entries(struct run *run, const struct endpoint *source,
                          const struct tree_index *tree)
{
	struct recon_census *census = &run->stats.census;
	DR_AUTO(walker_free) struct walker walker = { .root = &source->root };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		struct entry inode;
		if (entry->kind == ENTRY_HARD_LINK)
			entry = index_entry_at(tree, entry->target, &inode);
		census->has_errors |= entry->flags & (ENTRY_SKIPPED_FILE | ENTRY_SKIPPED_FOLDER);
		if (entry_true_kind(entry) == ENTRY_SKIPPED || (!i && entry->flags & ENTRY_BARE))
			continue;
		census->counts[entry_true_kind(entry)]++;
		census->bytes += entry_apparent_bytes(entry);
		if (run->purpose == PURPOSE_LIST)
			report_listed(run, &walker, entry);
		else if (entry->flags & ENTRY_DECLINED)
			report_declined(run, entry);
	}
}

dr_status census_attach(struct run *run, const struct endpoint *source,
                        const struct tree_index *tree)
{
	struct recon_census *census = &run->stats.census;
	if (!needs_census(run))
		return DR_OK;
	for (size_t i = 0; i < source->sources.skipped_folders.count; i++)
		run_report_item(run, &(struct recon_item){
					     ITEM_SKIPPED, .kind = ENTRY_FOLDER,
					     .path = source->sources.skipped_folders.items[i] });
	census->has_errors = source->sources.is_incomplete;
	count_entries(run, source, tree);
	run_flush_items(run);
	tell_host(run);

	DR_AUTO(buf_free) struct buf value = { 0 };
	for (size_t kind = 0; kind < ENTRY_KIND_COUNT; kind++)
		buf_put_varint(&value, census->counts[kind]);
	buf_put_varint(&value, census->bytes);
	buf_put_byte(&value, census->has_errors);
	buf_put_varint(&value, terms_machine_tag(run));
	return run->unsent == DR_OK ? wire_attach(run->wire, FIELD_CENSUS, &value) : run->unsent;
}

dr_status census_take(struct run *run)
{
	struct recon_census *census = &run->stats.census;
	struct cursor in;
	if (!needs_census(run))
		return DR_OK;
	if (!wire_find_field(run->wire, FIELD_CENSUS, &in))
		return DR_MALFORMED;
	for (size_t kind = 0; kind < ENTRY_KIND_COUNT; kind++)
		census->counts[kind] = cursor_bounded(&in, TREE_MOST_ENTRIES);
	census->bytes = cursor_varint(&in);
	census->has_errors = cursor_bounded(&in, 1);
	run->wire->link.same_machine = cursor_varint(&in) == terms_machine_tag(run);
	tell_host(run);
	return cursor_finish(&in);
}

dr_status census_serve_listing(struct run *run)
{
	run->options.flags = (run->options.flags & ~(uint32_t)RECON_HARD_LINKS) | RECON_QUICK;
	DR_AUTO(endpoint_free) struct endpoint source = run_endpoint(run);
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	wire_take_turn(run->wire);
	dr_status status = endpoint_open_source(&source, run->error);
	if (status == DR_OK)
		status = endpoint_scan(&source, &tree, run->error);
	if (status == DR_OK)
		status = census_attach(run, &source, &tree);
	return status == DR_OK ? wire_send_now(run->wire, MESSAGE_DONE, NULL) : status;
}

dr_status census_await_listing(struct run *run)
{
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_DONE, &in);
	return status == DR_OK ? census_take(run) : status;
}
