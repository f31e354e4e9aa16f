#include "cmd/common/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cmd/common/number.h"

enum {
	SHORTEST_SAMPLE_MS = 100 /* a rate over less time than this is noise */
};

static const char *phase_name(enum recon_phase phase)
{
	static const char *const names[] = {
		[RECON_SCANNING] = "scanning",     [RECON_COMPARING] = "comparing",
		[RECON_MATCHING] = "matching",     [RECON_TRANSFERRING] = "transferring",
		[RECON_COMMITTING] = "committing",
	};
	return names[phase];
}

__attribute__((format(printf, 2, 3))) static void append(struct progress *progress,
                                                         const char *format, ...)
{
	size_t used = strlen(progress->line);
	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(progress->line + used, sizeof(progress->line) - used, format, arguments);
	va_end(arguments);
}

static void append_amounts(struct progress *progress, const struct recon_progress *state)
{
	if (state->files_done || state->files_total) {
		append(progress, "  %s", number_grouped(state->files_done).text);
		if (state->files_total)
			append(progress, "/%s", number_grouped(state->files_total).text);
		append(progress, " files");
	}
	if (state->bytes_done || state->bytes_total) {
		append(progress, "  %s", number_bytes(state->bytes_done).text);
		if (state->bytes_total)
			append(progress, "/%s", number_bytes(state->bytes_total).text);
	}
}

static void append_forecast(struct progress *progress, const struct recon_progress *state,
                            uint64_t now_us)
{
	uint64_t elapsed_ms = (now_us - progress->phase_started_us) / 1000;
	if (elapsed_ms < SHORTEST_SAMPLE_MS)
		return;

	uint64_t bytes_per_s =
		(state->bytes_done - progress->phase_first_bytes) * 1000 / elapsed_ms;
	if (!bytes_per_s)
		return;
	append(progress, "  %s/s", number_bytes(bytes_per_s).text);
	if (state->bytes_total > state->bytes_done)
		append(progress, "  %s left",
		       number_duration((state->bytes_total - state->bytes_done) / bytes_per_s)
		               .text);
}

const char *progress_update(struct progress *progress, const struct recon_progress *state,
                            uint64_t now_us)
{
	if (state->phase != progress->phase || state->bytes_done < progress->phase_first_bytes) {
		progress->phase = state->phase;
		progress->phase_started_us = now_us;
		progress->phase_first_bytes = state->bytes_done;
	}
	if (now_us < progress->due_us)
		return NULL;

	progress->due_us = now_us + progress->interval_us;
	progress->line[0] = '\0';
	append(progress, "%s", phase_name(state->phase));
	append_amounts(progress, state);
	append_forecast(progress, state, now_us);
	return progress->line;
}
