/* Shows and clears what drecon keeps in the user's cache. */
#include <inttypes.h>
#include <string.h>

#include "cmd/common/escape.h"
#include "cmd/common/host.h"
#include "cmd/common/number.h"
#include "cmd/common/remembering.h"
#include "cmd/files/job.h"
#include "fsscan/disk/cache.h"
#include "recon/remember/folder.h"

struct stock {
	uint64_t remembered_bytes, version_count;
	struct cache_census hashes;
};

static dr_status take_stock(const char *path, struct stock *stock, struct dr_error *error)
{
	DR_AUTO(kept_folder_free) struct kept_folder folder = { 0 };
	dr_status status = kept_folder_open(&folder, path, false, error);
	for (size_t i = 0; status == DR_OK && i < folder.files.count; i++) {
		stock->remembered_bytes += folder.files.items[i].bytes;
		stock->version_count += kept_file_is(&folder.files.items[i], MANIFEST_SUFFIX);
	}
	if (status == DR_OK && !cache_sweep(path, INT64_MIN, &stock->hashes))
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot list");
	return status;
}

static dr_status clear(const char *path, struct dr_error *error)
{
	DR_AUTO(kept_folder_free) struct kept_folder folder = { 0 };
	dr_status status = kept_folder_open(&folder, path, false, error);
	if (status == DR_OK && folder.path)
		status = kept_folder_trim(&folder, 0, error);
	if (status == DR_OK && !cache_sweep(path, INT64_MAX, &(struct cache_census){ 0 }))
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot remove a file from it");
	return status;
}

static void print_status(const char *path, const struct stock *held, uint64_t limit)
{
	(void)fputs("Folder:      ", stdout);
	escape_print(stdout, path);
	printf("\nRemembered:  %s of at most %s, in %" PRIu64 " version%s\n",
	       number_bytes(held->remembered_bytes).text, number_bytes(limit).text,
	       held->version_count, held->version_count == 1 ? "" : "s");
	printf("Hashes:      %s, for %" PRIu64 " tree%s\n", number_bytes(held->hashes.bytes).text,
	       held->hashes.count, held->hashes.count == 1 ? "" : "s");
}

static dr_status work(struct job *job, void *context)
{
	(void)context;
	const char *action = job->operands[0] ? job->operands[0] : "status";
	const bool clears = strcmp(action, "clear") == 0;
	if (!clears && strcmp(action, "status") != 0)
		return dr_fail(&job->error, DR_USAGE, NULL, "'%.80s' is neither status nor clear",
		               action);
	const uint64_t limit = clears ? 0 : remembering_limit(&job->error);
	if (job->error.status)
		return job->error.status;
	struct host host;
	host_init(&host, job->stop);
	const char *path = host.recon.cache_folder;
	if (!path)
		return dr_fail(&job->error, DR_UNUSABLE, NULL,
		               "there is no cache; set HOME or XDG_CACHE_HOME to an absolute path");

	struct stock held = { 0 };
	dr_status status = take_stock(path, &held, &job->error);
	if (status == DR_OK && clears)
		status = clear(path, &job->error);
	if (status != DR_OK)
		return status;
	if (clears) {
		job_fact_count(job, "freed_bytes", held.remembered_bytes + held.hashes.bytes);
	} else {
		job_fact_count(job, "remembered_bytes", held.remembered_bytes);
		job_fact_count(job, "limit_bytes", limit);
		job_fact_count(job, "versions", held.version_count);
		job_fact_count(job, "hash_cache_bytes", held.hashes.bytes);
		job_fact_count(job, "hash_caches", held.hashes.count);
	}
	json_report_set_name(&job->report, job->facts, "folder", path);
	if (job->json || job->quiet)
		return DR_OK;
	if (clears)
		printf("Freed %s.\n", number_bytes(held.remembered_bytes + held.hashes.bytes).text);
	else
		print_status(path, &held, limit);
	return DR_OK;
}

static int run(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 1,
		                              .optional_count = 1,
		                              .work = work };
	return job_run(command, words, &plan, NULL);
}

static const struct arg_option options[] = { JOB_COMMON_OPTIONS, { 0 } };

const struct command cache_command = {
	.name = "cache",
	.summary = "show or clear what push --remember and the hash cache keep",
	.operands = "[status|clear]",
	.description =
		"Shows where the cache is and how much it holds, or empties it. Clearing is safe\n"
		"at any time: the next push only reads and sends more. What --remember keeps is\n"
		"capped at 1 GiB, or at " REMEMBER_LIMIT_VARIABLE ", such as 4G.\n",
	.examples = "  drecon cache\n"
		    "  drecon cache clear\n",
	.options = options,
	.run = run,
};
