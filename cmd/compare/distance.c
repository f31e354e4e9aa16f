/* drecon distance: how far apart two files are. */
#include "cmd/common/arg_value.h"
#include "cmd/common/number.h"
#include "cmd/compare/survey.h"
#include "recon/papers/far_distance.h"

/* clang-format off */
static const struct arg_option options[] = {
	{ "metric", 0, "NAME", "edit (the default), hamming or lz", AS_FOR_PUSH + 1, 0 },
	SURVEY_RUNNING_OPTIONS,
	{ .help = "Output" },
	SURVEY_OUTPUT_OPTIONS,
	{ 0 },
};
/* clang-format on */

static const char *const metric_names[DISTANCE_METRIC_COUNT + 1] = {
	[DISTANCE_EDIT] = "edit",
	[DISTANCE_HAMMING] = "hamming",
	[DISTANCE_LZ] = "lz",
};

struct measurement {
	struct survey survey; /* first: callbacks get its address */
	enum distance_metric metric;
	struct distance_result result;
};

static void measurement_free(struct measurement *measurement)
{
	survey_free(&measurement->survey);
}

static void take_metric(struct survey *survey, const struct arg *arg)
{
	((struct measurement *)survey)->metric = arg_choice(arg, metric_names, &survey->error);
}

static dr_status measure(struct measurement *measurement)
{
	struct survey *survey = &measurement->survey;
	dr_status status = survey_connect(survey);
	if (status != DR_OK)
		return status;

	/* Every metric is symmetric, so it does not matter which file was named first. */
	struct connection *connection = &survey->connection;
	struct recon_stats *stats = &survey->report.stats;
	const struct recon_request *request = &survey->options.request;
	struct run_order order = { .options.threads = request->options.threads,
		                   .local_path = request->local_path,
		                   .remote_path = connection->far_path,
		                   .seed = request->seed };
	status = distance_ask(&connection->recon, order, measurement->metric, &measurement->result,
	                      stats, &survey->error);
	connection_close(connection, status, stats->protocol_version != 0, &survey->error);
	return status;
}

static void print_result(const struct measurement *measurement)
{
	struct estimate estimate = measurement->result.estimate;
	printf("%s distance: ", metric_names[measurement->metric]);
	if (!estimate.high)
		puts("0 (the files are equal)");
	else
		printf("about %s (between %s and %s)\n", number_grouped(estimate.likely).text,
		       number_grouped(estimate.low).text, number_grouped(estimate.high).text);
}

static void report_result(struct measurement *measurement)
{
	struct survey *survey = &measurement->survey;
	const struct distance_result *result = &measurement->result;
	bool far_is_first = survey->options.request.options.flags & RECON_PULL;
	struct json_report *json = &survey->report.json;
	json_report_set(json, "metric", json_string(metric_names[measurement->metric]));
	json_report_set(json, "distance",
	                json_pack("{sI sI sI}", "estimate", (json_int_t)result->estimate.likely,
	                          "low", (json_int_t)result->estimate.low, "high",
	                          (json_int_t)result->estimate.high));
	json_report_set(
		json, "sizes",
		json_pack("[II]",
	                  (json_int_t)(far_is_first ? result->remote_bytes : result->local_bytes),
	                  (json_int_t)(far_is_first ? result->local_bytes : result->remote_bytes)));
}

static int run(const struct command *command, char *const *words)
{
	DR_AUTO(measurement_free) struct measurement measurement = { 0 };
	struct survey *survey = &measurement.survey;
	dr_status status = survey_parse(survey, command, words, take_metric);
	if (survey_wants(survey, OUTPUT_HELP))
		return command_help(command);

	report_init(&survey->report, command->name, &survey->options);
	if (status == DR_OK)
		status = measure(&measurement);
	console_clear_status(&survey->report.console);
	if (status == DR_OK && survey_wants(survey, OUTPUT_JSON))
		report_result(&measurement);
	else if (status == DR_OK)
		print_result(&measurement);
	return survey_finish(survey, status, 0);
}

const struct command distance_command = {
	.name = "distance",
	.summary = "estimate how far apart two files are, in a few kilobytes",
	.operands = "FILE [HOST:]FILE",
	.description =
		"Prints an estimate of the distance between two files, and a range that holds the\n"
		"true distance about 99 times in 100. One file may be [USER@]HOST:PATH.\n"
		"\n"
		"  edit      bytes inserted, deleted or replaced\n"
		"  hamming   positions at which the files differ\n"
		"  lz        such edits, and copies and deletions of whole blocks\n",
	.examples = "  drecon distance dump.sql db:backup/dump.sql\n"
		    "  drecon distance --metric hamming disk.img nas:disk.img\n",
	.options = options,
	.run = run,
};
