#include <stdio.h>
#include <sys/param.h>

#include "base/pool.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/changes.h"
#include "cmd/common/number.h"
#include "cmd/files/input.h"
#include "cmd/sketch/describe.h"
#include "cmd/sketch/follow.h"
#include "recon/sketch/trees/trees.h"

enum {
	FLAG,
	LISTING,
	MAX_DELETE,
	BACKUP_DIR,
	THREADS,
};

struct options {
	struct endpoint_options replica;
	enum listing listing;
};

static void take_option(struct job *job, void *context, const struct arg *arg)
{
	struct options *options = context;
	struct endpoint_options *replica = &options->replica;
	switch (arg->option->id) {
	case FLAG:
		replica->flags |= arg->option->flags;
		break;
	case LISTING:
		options->listing = MAX(options->listing, (enum listing)arg->option->flags);
		break;
	case MAX_DELETE:
		replica->flags |= RECON_MAX_DELETE;
		replica->most_deletions = arg_number(arg, UINT64_MAX, &job->error);
		break;
	case BACKUP_DIR:
		replica->backup_dir = arg_text(arg, &job->error);
		break;
	case THREADS:
		replica->threads = (unsigned)arg_number(arg, POOL_MOST_WORKERS, &job->error);
		break;
	}
}

static void report(struct job *job, const struct recon_stats *stats, bool dry_run)
{
	char line[sizeof(job->closing_line)] = "";
	size_t length = 0;
	for (enum recon_action action = 0; action < RECON_ACTION_COUNT; action++) {
		uint64_t count = stats->actions[action];
		job_fact_count(job, change_action_name(action), count);
		if (count)
			length += (size_t)snprintf(line + length, sizeof(line) - length, "%s%s %s",
			                           length ? ", " : "", number_grouped(count).text,
			                           change_action_name(action));
	}
	job_fact_count(job, "failed", stats->failed);
	job_close_with(job, "Changes: %s%s", length ? line : "none", dry_run ? " (dry run)" : "");
}

static dr_status apply(struct job *job, void *context)
{
	struct options *options = context;
	struct endpoint_options *replica = &options->replica;
	bool dry_run = replica->flags & RECON_DRY_RUN;
	job->report.dry_run = dry_run;
	job->report.lists_changes = true;
	const char *path = job->operands[1];
	if (!path[0])
		return dr_fail(&job->error, DR_USAGE, NULL,
		               "DIR is empty; write . for this folder");

	DR_AUTO(input_close) struct input input = { 0 };
	DR_AUTO(buf_free) struct buf bytes = { 0 };
	DR_AUTO(sketch_file_free) struct sketch_file sketch = { 0 };
	dr_status status = input_open(&input, job, job->operands[0], 0);
	if (status == DR_OK)
		status = load_sketch(&input, &bytes, &sketch);
	if (status != DR_OK)
		return status;

	struct follower follower = { job, "decoding", .listing = options->listing };
	if (dry_run && follower.listing == LIST_NOTHING)
		follower.listing = LIST_CHANGES;
	struct recon_stats stats;
	status = sketch_apply(&sketch, path, replica, follower_start(&follower), &stats,
	                      &job->error);
	describe_sketch(job, &sketch);
	report(job, &stats, dry_run);
	return status;
}

static int run(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 2,
		                              .take_option = take_option,
		                              .work = apply };
	return job_run(command, words, &plan, &(struct options){ 0 });
}

static const struct arg_option option_table[] = {
	{ .help = "Changes" },
	{ "dry-run", 'n', NULL, "say whether it fits and what would change", FLAG, RECON_DRY_RUN },
	{ "delete", 0, NULL, "delete what the source lacks", FLAG, RECON_DELETE },
	{ "force", 0, NULL, "delete even if much would be lost", FLAG, RECON_FORCE },
	{ "max-delete", 0, "N", "delete at most N entries", MAX_DELETE, 0 },
	{ "backup-dir", 0, "DIR", "keep what is replaced or deleted there", BACKUP_DIR, 0 },
	{ "checksum", 'c', NULL, "ignore the hash cache", FLAG, RECON_NO_CACHE },
	{ "threads", 0, "N", "threads for scanning; by default one a CPU, or more", THREADS, 0 },
	JOB_COMMON_OPTIONS,
	{ "verbose", 'v', NULL, "list each change", LISTING, LIST_CHANGES },
	{ "itemize-changes", 'i', NULL, "list each change as rsync does", LISTING, LIST_ITEMISED },
	{ 0 },
};

const struct command apply_command = {
	.name = "apply",
	.summary = "repair a replica from a sketch",
	.operands = "SKETCH DIR",
	.description =
		"Makes DIR hold what the source of SKETCH held. The whole result is decoded and\n"
		"verified first: if DIR is too far away, it stays untouched and the exit code is\n"
		"13. Nothing is deleted without --delete. SKETCH may be - for standard input.\n",
	.examples = "  drecon apply --delete site.sketch /var/www/site\n"
		    "  drecon apply -n data.sketch data\n"
		    "  curl -s https://example.org/site.sketch | drecon apply - site\n",
	.options = option_table,
	.run = run,
};
