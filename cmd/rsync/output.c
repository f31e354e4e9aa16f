#include "cmd/rsync/output.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "cmd/common/outcome.h"
#include "cmd/common/process.h"

enum {
	PROGRESS_INTERVAL_US = 500000
};

static const struct sync_options *shared(const struct rsync_output *output)
{
	return &output->options->shared;
}

static unsigned level(const struct rsync_output *output, enum topic topic)
{
	return output->options->levels[topic];
}

static bool is_quiet(const struct rsync_output *output)
{
	return shared(output)->output & OUTPUT_QUIET;
}

void rsync_output_init(struct rsync_output *output, const struct rsync_options *options)
{
	*output = (struct rsync_output){
		options,
		.journal.style = &options->shared.style,
		.totals.is_dry_run = options->shared.request.options.flags & RECON_DRY_RUN,
		.started_us = process_clock_us(),
	};
}

void rsync_output_free(struct rsync_output *output)
{
	item_queue_free(&output->queue);
	journal_close(&output->journal);
}

static void begin(struct rsync_output *output)
{
	const struct endpoint_options *asked = &shared(output)->request.options;
	bool receives = asked->flags & RECON_PULL && place_is_remote(&shared(output)->far);
	if (output->has_begun)
		return;
	output->has_begun = true;
	if (journal_start_line(&output->journal))
		(void)fprintf(output->journal.log, "%s file list\n",
		              receives ? "receiving" : "building");
	if (level(output, TOPIC_FLIST) && output->options->is_incremental)
		printf("%s incremental file list\n", receives ? "receiving" : "sending");
	else if (level(output, TOPIC_FLIST) &&
	         asked->extension.names.flags & (NAMING_RECURSIVE | NAMING_FOLDERS))
		printf("%s file list ... done\n", receives ? "receiving" : "building");
}

/* Of the current file, or with --info=progress2 of the whole run. */
static void show_progress(struct rsync_output *output, bool is_final)
{
	const struct totals *totals = &output->totals;
	uint64_t now_us = process_clock_us();
	uint64_t before_bytes = totals->transferred_bytes - output->file_bytes;
	uint64_t arrived_bytes = output->arrived_bytes - MIN(output->arrived_bytes, before_bytes);
	struct progress_line line = { is_final ? output->file_bytes
		                               : MIN(arrived_bytes, output->file_bytes),
		                      output->file_bytes, now_us - output->file_started_us,
		                      is_final };
	if (level(output, TOPIC_PROGRESS) > 1)
		line = (struct progress_line){ before_bytes + line.done_bytes, totals->census.bytes,
			                       now_us - output->started_us, is_final };
	totals_print_progress(totals, line, shared(output)->style.readability);
	output->is_mid_line = true;
	output->next_progress_us = now_us + PROGRESS_INTERVAL_US;
}

static void end_line(struct rsync_output *output)
{
	if (!output->is_mid_line)
		return;
	show_progress(output, true);
	putchar('\n');
	output->is_mid_line = false;
}

static void remark(struct rsync_output *output, const char *before, const char *name,
                   const char *after)
{
	end_line(output);
	FILE *outs[] = { is_quiet(output) ? NULL : stdout, journal_start_line(&output->journal) };
	for (size_t i = 0; i < sizeof(outs) / sizeof(outs[0]); i++) {
		if (!outs[i])
			continue;
		(void)fputs(before, outs[i]);
		format_print_name(outs[i], name, &shared(output)->style);
		(void)fprintf(outs[i], "%s\n", after);
	}
}

/* The item's kind tells whether the destination's last name is a folder's. */
static void remark_on_root(struct rsync_output *output, const struct recon_item *item)
{
	const struct sync_options *options = shared(output);
	const char *path =
		(options->request.options.flags & RECON_PULL ? options->local : options->far).path;
	if (!level(output, TOPIC_NAME) && !format_has(options->style.format, 'i'))
		return;
	size_t length = item->kind == ENTRY_FOLDER ? strlen(path) : path_parent_length(path);
	while (length > 1 && path[length - 1] == '/')
		length--;
	DR_AUTO(buf_free) struct buf folder = { 0 };
	char counted[64];
	(void)snprintf(counted, sizeof(counted), "created %" PRIu64 " director%s for ", item->size,
	               item->size == 1 ? "y" : "ies");
	if (buf_set_string(&folder, path, length))
		remark(output,
		       manner_has(&options->request.options, MANNER_MAKE_PATH)
		               ? counted
		               : "created directory ",
		       (const char *)folder.data, "");
}

static void print_change(struct rsync_output *output, const struct recon_item *item)
{
	const struct item_style *style = &shared(output)->style;
	bool is_deletion = item->event == ITEM_DELETED;
	bool is_metered = !is_deletion && item->update == ITEM_TRANSFERRED &&
	                  level(output, TOPIC_PROGRESS) && !output->totals.is_dry_run;
	if (journal_shows(&output->journal, item) ||
	    (is_metered && level(output, TOPIC_PROGRESS) == 1))
		end_line(output);
	totals_add(&output->totals, item);
	journal_add(&output->journal, item);
	if (is_deletion && !style->format && level(output, TOPIC_DEL))
		remark(output, "deleting ", item->path, item->kind == ENTRY_FOLDER ? "/" : "");
	if (!is_deletion && level(output, TOPIC_NAME) > 1 && !format_has(style->format, 'i') &&
	    !item_is_change(item) && item->kind != ENTRY_FOLDER)
		remark(output, "", item->path, " is uptodate");
	if (!is_metered)
		return;
	output->is_mid_line = true;
	output->file_bytes = item->size;
	output->file_started_us = output->queue.started_us;
}

static void print_item(struct rsync_output *output, const struct recon_item *item)
{
	switch (item->event) {
	case ITEM_LISTED:
		if (!is_quiet(output))
			format_print_listed(stdout, item, &shared(output)->style);
		break;
	case ITEM_KEPT:
		remark(output, "cannot delete non-empty directory: ", item->path, "");
		break;
	case ITEM_SKIPPED:
		if (item->kind == ENTRY_FOLDER)
			remark(output, "skipping directory ", item->path, "");
		else if (level(output, TOPIC_NONREG))
			remark(output, "skipping non-regular file \"", item->path, "\"");
		break;
	case ITEM_UNSAFE:
		if (level(output, TOPIC_NAME))
			remark(output, "ignoring unsafe symlink \"", item->path, "\"");
		break;
	case ITEM_MADE_ROOT:
		remark_on_root(output, item);
		break;
	case ITEM_NO_DELETIONS:
		remark(output, "IO error encountered -- skipping file deletion", "", "");
		break;
	default:
		print_change(output, item);
	}
}

static void flush_queue(struct rsync_output *output)
{
	begin(output);
	item_queue_sort(&output->queue,
	                shared(output)->delete_timings & (DELETE_AFTER | DELETE_DELAY));
	for (size_t i = 0; i < output->queue.items.count; i++)
		print_item(output, &output->queue.items.items[i]);
	item_queue_free(&output->queue);
}

static void catch_up(struct rsync_output *output)
{
	uint64_t now_us = process_clock_us();
	bool is_due = item_queue_is_due(&output->queue, now_us);
	bool shows_progress = output->is_mid_line && now_us >= output->next_progress_us;
	if (!output->connection->recon.wire.version || (!is_due && !shows_progress))
		return;
	if (is_due)
		flush_queue(output);
	if (output->is_mid_line)
		show_progress(output, false);
	(void)fflush(stdout);
}

static void on_item(void *context, const struct recon_item *item)
{
	struct rsync_output *output = context;
	if (!item_queue_add(&output->queue, item, process_clock_us())) {
		flush_queue(output);
		print_item(output, item);
	}
	catch_up(output);
}

static void on_progress(void *context, const struct recon_progress *progress)
{
	struct rsync_output *output = context;
	if (progress->phase == RECON_TRANSFERRING)
		output->arrived_bytes = progress->bytes_done;
	if (output->queue.items.count || output->is_mid_line)
		catch_up(output);
}

static void on_census(void *context, const struct recon_census *census)
{
	struct rsync_output *output = context;
	output->totals.census = *census;
	output->totals.scan_us = process_clock_us() - output->started_us;
}

static void print_trouble(struct rsync_output *output, const struct dr_error *trouble)
{
	const struct place *far = &shared(output)->far;
	const char *host = place_is_remote(far) ? far->host : NULL;
	if (output->is_mid_line)
		(void)fputc('\n', stderr);
	outcome_write(stderr, "drsync", trouble, host, NULL);
	if (output->connection && journal_start_line(&output->journal))
		outcome_write(output->journal.log, "drsync", trouble, host, NULL);
}

/* A notice about no one file is advice, which a silent rsync would not give. */
void rsync_output_warn(void *context, const struct dr_error *warning)
{
	struct rsync_output *output = context;
	output->has_vanished |= warning->status == DR_VANISHED;
	output->has_failures |= warning->status != DR_VANISHED && warning->status != DR_OK;
	bool is_wanted = warning->path[0] || output->options->verbosity || output->has_failures;
	if (warning->status != DR_OK || (is_wanted && !is_quiet(output)))
		print_trouble(output, warning);
}

void rsync_output_follow(struct rsync_output *output, struct connection *connection)
{
	struct recon_host *host = &connection->host.recon;
	output->connection = connection;
	host->context = output;
	host->itemised = on_item;
	host->progressed = on_progress;
	host->counted = on_census;
	host->warned = rsync_output_warn;
}

void rsync_output_finish(struct rsync_output *output, const struct recon_stats *stats,
                         bool ran_to_end)
{
	unsigned readability = shared(output)->style.readability;
	if (ran_to_end || output->queue.items.count)
		flush_queue(output);
	if (!ran_to_end) {
		(void)fputs(output->is_mid_line ? "\n" : "", stdout);
		output->is_mid_line = false;
		return;
	}
	output->totals.entry_count = UINT64_MAX;
	output->is_mid_line |=
		level(output, TOPIC_PROGRESS) > 1 && !shared(output)->request.only_lists;
	end_line(output);
	if (level(output, TOPIC_STATS) > 1) {
		putchar('\n');
		totals_print_table(stdout, &output->totals, stats, readability);
	}
	if (level(output, TOPIC_STATS)) {
		putchar('\n');
		totals_print_summary(stdout, &output->totals, stats,
		                     process_clock_us() - output->started_us, readability);
	}
	if (journal_start_line(&output->journal))
		(void)fprintf(output->journal.log,
		              "sent %s bytes  received %s bytes  total size %s\n",
		              format_number(stats->sent_bytes, 0).text,
		              format_number(stats->received_bytes, 0).text,
		              format_number(stats->census.bytes, 0).text);
}

static const char *explain_exit(int exit_code)
{
	static const struct {
		int code;
		const char *meaning;
	} meanings[] = {
		{ 1, "syntax or usage error" },
		{ 3, "the source or the destination cannot be used" },
		{ 11, "error in file IO" },
		{ 20, "stopped by a signal" },
		{ 22, "out of memory, or past a limit" },
		{ 23, "some files/attrs were not transferred (see previous errors)" },
		{ 24, "some files vanished before they could be transferred" },
		{ 25, "the --max-delete limit stopped deletions" },
		{ 30, "timeout in data send/receive" },
	};
	for (size_t i = 0; i < sizeof(meanings) / sizeof(*meanings); i++)
		if (meanings[i].code == exit_code)
			return meanings[i].meaning;
	return "the link to the far end failed";
}

void rsync_output_fail(struct rsync_output *output, const struct dr_error *error, int exit_code)
{
	(void)fflush(stdout);
	if (error)
		print_trouble(output, error);
	FILE *outs[] = { stderr,
		         output->journal.log ? journal_start_line(&output->journal) : NULL };
	for (size_t i = 0; i < sizeof(outs) / sizeof(outs[0]) && outs[i]; i++)
		(void)fprintf(outs[i], "drsync %s: %s (code %d)\n",
		              exit_code == 24 ? "warning" : "error", explain_exit(exit_code),
		              exit_code);
}
