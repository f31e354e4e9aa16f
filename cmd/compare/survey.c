#include "cmd/compare/survey.h"

#include <stdlib.h>

#include "base/str.h"
#include "cmd/common/number.h"

void survey_free(struct survey *survey)
{
	sync_options_free(&survey->options);
	words_free(&survey->words);
	filter_free(&survey->filter);
}

static bool pass_on(struct words *words, const struct arg *arg)
{
	bool has_value = arg->option->value;
	DR_AUTO(dr_free)
	char *word = str_format("--%s%s%s", arg->option->name, has_value ? "=" : "",
	                        has_value ? arg->value : "");
	return word && words_add(words, word);
}

static bool names_remote_place(const char *text)
{
	struct place place;
	struct dr_error ignored = { 0 };
	return place_parse(text, &place, &ignored) == DR_OK && place_is_remote(&place);
}

dr_status survey_parse(struct survey *survey, const struct command *command, char *const *words,
                       survey_option *take)
{
	struct dr_error *error = &survey->error;
	struct args args = { .options = command->options, .words = words };
	const char *places[2] = { "", "" };
	size_t place_count = 0;
	bool fits = true;
	for (struct arg arg; args_next(&args, &arg, error);) {
		if (arg.option && arg.option->id == AS_FOR_PUSH)
			fits = fits && pass_on(&survey->words, &arg);
		else if (arg.option)
			take(survey, &arg);
		else if (place_count++ < 2)
			places[place_count - 1] = arg.value;
	}
	if (place_count != 2)
		dr_fail(error, DR_USAGE, NULL, "two places are needed, as in 'drecon %s %s'",
		        command->name, command->operands);
	if (!fits || !words_add(&survey->words, "--") || !words_add(&survey->words, places[0]) ||
	    !words_add(&survey->words, places[1]))
		return DR_NO_MEMORY;
	return sync_options_parse(&survey->options, names_remote_place(places[0]),
	                          survey->words.list.items, error);
}

dr_status survey_connect(struct survey *survey)
{
	struct sync_options *options = &survey->options;
	options->selection.warned = report_warning;
	options->selection.context = &survey->report;
	dr_status status =
		selection_make_filter(&options->selection, &survey->filter, &survey->error);
	options->request.options.filter = survey->filter;

	survey->connection = (struct connection){ .options = &options->connection,
		                                  .place = &options->far,
		                                  .console = &survey->report.console };
	if (status == DR_OK)
		status = connection_open(&survey->connection, &survey->error);
	if (status == DR_OK)
		report_follow(&survey->report, &survey->connection);
	return status;
}

static void print_cost(const struct recon_stats *stats)
{
	printf("Sent:        %s bytes\n", number_grouped(stats->sent_bytes).text);
	printf("Received:    %s bytes\n", number_grouped(stats->received_bytes).text);
	printf("Round trips: %s\n", number_grouped(stats->round_trips).text);
}

int survey_finish(struct survey *survey, dr_status status, int answer_code)
{
	struct report *report = &survey->report;
	bool in_json = survey_wants(survey, OUTPUT_JSON);
	if (status == DR_OK && in_json)
		json_report_set(&report->json, "exit_code", json_integer(answer_code));
	if (status == DR_OK && !in_json && survey_wants(survey, OUTPUT_STATS))
		print_cost(&report->stats);

	survey->options.output |= OUTPUT_QUIET; /* about changes, of which there were none */
	survey->error.status = status;
	int exit_code = report_finish(report, &survey->error);
	return exit_code ? exit_code : answer_code;
}
