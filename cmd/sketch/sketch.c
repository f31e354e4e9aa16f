#include <string.h>

#include "base/pool.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/number.h"
#include "cmd/common/selection.h"
#include "cmd/common/source_options.h"
#include "cmd/files/output.h"
#include "cmd/sketch/apart.h"
#include "cmd/sketch/describe.h"
#include "cmd/sketch/follow.h"
#include "recon/sketch/trees/trees.h"

enum {
	FLAG,
	FOR,
	EDITS,
	NEW_BYTES,
	METHOD,
	SELECTION,
	SOURCE,
	THREADS,
	SEED,
};

enum {
	MOST_METHODS = 16
};

struct options {
	struct sketch_order order;
	struct selection selection;
	VEC(const char *) samples;
	uint64_t edits, new_bytes;
	bool has_edits;
};

static const struct sketch_method *take_method(const struct arg *arg, struct dr_error *error)
{
	const char *names[MOST_METHODS + 2] = { "auto" };
	for (size_t i = 0; i < MOST_METHODS && sketch_method_at(i); i++)
		names[i + 1] = sketch_method_name(sketch_method_at(i));
	unsigned choice = arg_choice(arg, names, error);
	return choice ? sketch_method_at(choice - 1) : NULL;
}

static void take_option(struct job *job, void *context, const struct arg *arg)
{
	struct options *options = context;
	struct endpoint_options *source = &options->order.options;
	struct dr_error *error = &job->error;
	switch (arg->option->id) {
	case FLAG:
		source->flags |= arg->option->flags;
		break;
	case FOR:
		if (!vec_push(&options->samples, arg_text(arg, error)))
			dr_fail(error, DR_NO_MEMORY, NULL, "%s", dr_status_text(DR_NO_MEMORY));
		break;
	case EDITS:
		options->has_edits = true;
		options->edits = arg_number(arg, SKETCH_MOST_BUDGET / 2, error);
		break;
	case NEW_BYTES:
		options->new_bytes = arg_size(arg, 1, error);
		break;
	case METHOD:
		options->order.method = take_method(arg, error);
		break;
	case SELECTION:
		selection_take(&options->selection, arg, error);
		break;
	case SOURCE:
		source_options_take(&source->source, arg, error);
		break;
	case THREADS:
		source->threads = (unsigned)arg_number(arg, POOL_MOST_WORKERS, error);
		break;
	case SEED:
		options->order.seed = arg_number(arg, UINT64_MAX, error);
		break;
	}
}

/* What is wrong with the options as a whole, or NULL. */
static const char *find_conflict(const struct options *options, const char *path)
{
	const struct recon_source *source = &options->order.options.source;
	bool needs_budget = options->order.method != sketch_method_named("plain");
	if (needs_budget && !options->has_edits && !options->samples.count)
		return "how far may a replica be? Give --edits K, or a sample with --for OLD";
	if (options->new_bytes && !options->edits)
		return "--new-bytes needs --edits, the number of places that they go to";
	if (options->new_bytes > SKETCH_MOST_BUDGET / 2)
		return "--new-bytes takes at most 512T";
	const char *conflict = source_options_conflict(source, false);
	if (conflict)
		return conflict;
	size_t streams = selection_count_streams(&options->selection);
	streams += source->unpack && strcmp(path, "-") == 0;
	for (size_t i = 0; i < options->samples.count; i++)
		streams += source->unpack && strcmp(options->samples.items[i], "-") == 0;
	return streams > 1 ? "only one archive or list can come from standard input" : NULL;
}

static dr_status report(struct job *job, const struct buf *bytes)
{
	DR_AUTO(sketch_file_free) struct sketch_file sketch;
	dr_status status =
		sketch_file_open(&sketch, cursor_over(bytes->data, bytes->size), NULL, &job->error);
	if (status != DR_OK)
		return status;
	const struct sketch_head *head = &sketch.head;
	describe_sketch(job, &sketch);
	job_fact_count(job, "sketch_bytes", bytes->size);
	if (head->method == sketch_method_named("plain"))
		job_close_with(job,
		               "Sketch: %s; it is the whole tree, compressed, and fits any replica",
		               number_bytes(bytes->size).text);
	else
		job_close_with(job,
		               "Sketch: %s for a tree of %s; it covers %s edits and %s new bytes",
		               number_bytes(bytes->size).text, number_bytes(head->text_bytes).text,
		               number_grouped(head->budget.edits).text,
		               number_grouped(head->budget.new_bytes).text);
	return DR_OK;
}

static dr_status make_sketch(struct job *job, void *context)
{
	struct options *options = context;
	const char *conflict = find_conflict(options, job->operands[0]);
	if (conflict)
		return dr_fail(&job->error, DR_USAGE, NULL, "%s", conflict);

	struct follower follower = { job, .matching_phase = "sketching" };
	const struct recon_host *host = follower_start(&follower);
	DR_AUTO(filter_free) struct filter *filter = NULL;
	options->selection.warned = host->warned;
	options->selection.context = host->context;
	dr_status status = selection_make_filter(&options->selection, &filter, &job->error);

	struct sketch_order order = options->order;
	order.source = job->operands[0];
	order.options.filter = filter;
	order.budget = sketch_budget_for(options->edits, options->new_bytes);
	order.samples = options->samples.items;
	order.sample_count = options->samples.count;
	DR_AUTO(buf_free) struct buf bytes = { 0 };
	if (status == DR_OK)
		status = keep_output_apart(job, &order);
	if (status == DR_OK)
		status = sketch_tree(&order, host, &bytes, &job->error);
	if (status == DR_OK)
		status = output_save(job, bytes.data, bytes.size);
	return status == DR_OK ? report(job, &bytes) : status;
}

static int run(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 1,
		                              .take_option = take_option,
		                              .work = make_sketch };
	struct options options = { 0 };
	int exit_code = job_run(command, words, &plan, &options);
	selection_free(&options.selection);
	vec_free(&options.samples);
	return exit_code;
}

static const struct arg_option option_table[] = {
	{ .help = "Output" },
	JOB_OUTPUT_OPTION("SKETCH", "the file to write; - is standard output"),

	{ .help = "How far a replica may be" },
	{ "for", 0, "OLD", "as far as this one, and a margin; may be repeated", FOR, 0 },
	{ "edits", 0, "K", "it differs in K places", EDITS, 0 },
	{ "new-bytes", 0, "SIZE", "it lacks so much text in all; else a byte a place", NEW_BYTES,
	  0 },

	{ .help = "What to take" },
	SELECTION_OPTIONS(SELECTION),
	{ "gitignore", 0, NULL, "leave out what git would ignore", FLAG, RECON_GITIGNORE },
	{ "copy-links", 'L', NULL, "take what symlinks point to", FLAG, RECON_FOLLOW_SYMLINKS },
	{ "no-perms", 0, NULL, "leave out modes", FLAG, RECON_NO_PERMS },
	SOURCE_OPTIONS(SOURCE),

	{ .help = "How" },
	{ "method", 0, "NAME", "auto, or one of the methods above", METHOD, 0 },
	{ "checksum", 'c', NULL, "ignore the hash cache", FLAG, RECON_NO_CACHE },
	{ "threads", 0, "N", "threads for scanning; by default one a CPU, or more", THREADS, 0 },
	{ "seed", 0, "N", "use other hash functions", SEED, 0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

const struct command sketch_command = {
	.name = "sketch",
	.summary = "write one small file that repairs any near copy of a tree",
	.operands = "SOURCE -o SKETCH",
	.description =
		"Writes a file from which 'drecon apply' makes any near enough replica hold what\n"
		"SOURCE holds, with no reply. It carries paths, kinds, modes and contents, and\n"
		"the filters. Say how near with --for or --edits. The methods are hybrid, ims,\n"
		"cascade, cascade-fast, cascade-cgk and plain; auto takes the smallest.\n",
	.examples = "  drecon sketch site --for last-week --for last-month -o site.sketch\n"
		    "  drecon sketch data --edits 100 --new-bytes 20K -o data.sketch\n"
		    "  drecon sketch --git v2.1 --for v2.0 . -o v2.1.sketch\n",
	.options = option_table,
	.run = run,
};
