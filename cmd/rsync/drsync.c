/* rsync's command line on drecon's engine. */
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/str.h"
#include "cmd/common/command.h"
#include "cmd/common/outcome.h"
#include "cmd/rsync/fallback.h"
#include "cmd/rsync/output.h"
#include "cmd/sync/link/diagnosis.h"

/* rsync's, where they are not those of push. */
enum {
	EXIT_USAGE = 1,
	EXIT_FILE_IO = 11,
	EXIT_LINK = 12,
	EXIT_PARTIAL = 23,
	EXIT_VANISHED = 24,
	EXIT_SSH_FAILED = 255,
};

struct job {
	char *const *words;
	struct rsync_options options;
	struct rsync_output output;
	struct kept_streams streams;
	struct filter *filter;
	struct dr_error error;
};

static void job_free(struct job *job)
{
	filter_free(&job->filter);
	streams_free(&job->streams);
	rsync_output_free(&job->output);
	rsync_options_free(&job->options);
}

static int fail(struct job *job, dr_status status, int exit_code)
{
	outcome_complete(&job->error, status);
	rsync_output_fail(&job->output, &job->error, exit_code);
	return exit_code;
}

static int exit_code_for(dr_status status)
{
	if (status == DR_USAGE)
		return EXIT_USAGE;
	return status == DR_INCOMPATIBLE ? EXIT_LINK : outcome_exit_code(status);
}

static int hand_over_options(struct job *job)
{
	const char *foreign = (const char *)job->options.foreign.data;
	const char *obstacle = fallback_run(job->words, &job->options.own_words, &job->streams,
	                                    job->options.is_server ? NULL : foreign);
	job->error = (struct dr_error){ 0 };
	dr_fail(&job->error, DR_USAGE, NULL, "cannot do %.400s; %s", foreign, obstacle);
	return fail(job, DR_USAGE, EXIT_USAGE);
}

/* The far end has refused the request or never read it, so nothing has changed. Where ssh itself
 * failed, rsync would only fail again, and perhaps ask for a password once more. */
static int hand_over_host(struct job *job, const struct connection *connection, bool was_greeted)
{
	const struct place *far = &job->options.shared.far;
	if (!was_greeted && diagnose_is_ssh_failure(&connection->far))
		return fail(job, DR_INCOMPATIBLE, EXIT_SSH_FAILED);
	DR_AUTO(dr_free)
	char *reason = str_format("%s, where %s", far->host,
	                          was_greeted ? "drecon is too old" : "no drecon answers");
	const char *obstacle = fallback_run(job->words, &job->options.own_words, &job->streams,
	                                    reason ? reason : "the host");
	rsync_output_warn(&job->output, &job->error);
	job->error = (struct dr_error){ 0 };
	dr_fail(&job->error, DR_INCOMPATIBLE, NULL, "%s", obstacle);
	return fail(job, DR_INCOMPATIBLE, EXIT_LINK);
}

/* As with `| head`, which is no failure to rsync. */
static bool has_lost_reader(void)
{
	struct pollfd out = { .fd = STDOUT_FILENO, .events = POLLOUT };
	(void)fflush(stdout);
	return poll(&out, 1, 0) == 1 && out.revents & (POLLERR | POLLHUP);
}

/* As in rsync, a failure counts for more than a limit on deletions. */
static int conclude(struct job *job, dr_status status, const struct recon_stats *stats)
{
	struct rsync_output *output = &job->output;
	bool ran_to_end = status == DR_OK || dr_status_is_local(status) || status == DR_REFUSED;
	rsync_output_finish(output, stats, ran_to_end);
	if (!ran_to_end)
		return fail(job, status, exit_code_for(status));
	if (status == DR_OK)
		return has_lost_reader() ? 0 : outcome_finish(DR_OK);
	int exit_code = output->has_vanished ? EXIT_VANISHED : outcome_exit_code(status);
	exit_code = output->has_failures ? EXIT_PARTIAL : exit_code;
	rsync_output_fail(output, status == DR_REFUSED ? &job->error : NULL, exit_code);
	return exit_code;
}

static int transfer(struct job *job)
{
	struct sync_options *shared = &job->options.shared;
	struct connection connection = { .options = &shared->connection,
		                         .place = &shared->far,
		                         .console = &job->output.console };
	dr_status status = connection_open(&connection, &job->error);
	if (status != DR_OK)
		return fail(job, status, exit_code_for(status));

	struct recon_stats stats;
	shared->request.options.filter = job->filter;
	rsync_output_follow(&job->output, &connection);
	status = connection_run(&connection, &shared->request, &stats, &job->error);
	return status == DR_INCOMPATIBLE && place_is_remote(&shared->far)
	               ? hand_over_host(job, &connection, stats.protocol_version)
	               : conclude(job, status, &stats);
}

static int read_lists_and_transfer(struct job *job)
{
	struct selection *selection = &job->options.shared.selection;
	selection->warned = rsync_output_warn;
	selection->context = &job->output;
	selection->kept = &job->streams;
	dr_status status = selection_make_filter(selection, &job->filter, &job->error);
	if (status != DR_OK)
		return fail(job, status,
		            selection->lacks_file ? EXIT_FILE_IO : exit_code_for(status));
	status = rsync_read_listed_sources(&job->options, &job->error);
	return status == DR_OK ? transfer(job) : fail(job, status, exit_code_for(status));
}

static int print_version(void)
{
	puts("drsync  version " DRECON_VERSION "  (drecon)\n"
	     "This is not rsync. It takes rsync's command line, and needs drecon at both ends.\n"
	     "What it cannot do, it hands to the rsync on the PATH.");
	return outcome_finish(DR_OK);
}

static int run(const struct command *command, char *const *words)
{
	DR_AUTO(job_free) struct job job = { .words = words };
	dr_status status = rsync_options_parse(&job.options, words, &job.error);
	rsync_output_init(&job.output, &job.options);
	if (job.options.foreign.size && status != DR_NO_MEMORY)
		return hand_over_options(&job);
	if (job.options.shared.output & OUTPUT_HELP)
		return command_help(command);
	if (job.options.wants_version)
		return print_version();
	return status == DR_OK ? read_lists_and_transfer(&job)
	                       : fail(&job, status, exit_code_for(status));
}

const struct command rsync_command = {
	.name = "rsync",
	.program = "drsync",
	.summary = "do what rsync would with this command line; also named drsync",
	.operands = "SOURCE... DEST",
	.description =
		"Takes rsync's options and paths, with rsync's meaning, output and exit codes.\n"
		"SOURCE lands inside DEST, and with a slash at its end, its contents do. One side\n"
		"may be [USER@]HOST:PATH. --no-OPTION turns an option off, and those that only\n"
		"tune rsync are accepted. For a host without drecon, a daemon's address or a rare\n"
		"option, the line goes to the real rsync, unless DRECON_NO_FALLBACK=1 is set.\n",
	.examples = "  drsync -avz --delete site/ web:/var/www/site/\n"
		    "  drsync -a --link-dest=../monday /home/ /mnt/backup/tuesday/\n"
		    "  drsync -av 'nas:photos/2026-*' .\n",
	.options = rsync_option_table,
	.run = run,
};
