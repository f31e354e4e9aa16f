#include "cmd/common/outcome.h"

#include <errno.h>
#include <string.h>

#include "cmd/common/escape.h"

struct outcome {
	int exit_code;
	const char *name;
	const char *advice;
};

static const struct outcome *outcome_of(dr_status status)
{
	static const struct outcome outcomes[] = {
		[DR_OK] = { 0, "ok", NULL },
		[DR_USAGE] = { 2, "usage", "see --help" },
		[DR_UNUSABLE] = { 3, "unusable", "check the path and its permissions" },
		[DR_INCOMPATIBLE] = { 5, "incompatible", "install the same drecon at both ends" },
		[DR_DISK] = { 11, "disk", "make room or check the disk, then run again" },
		[DR_LINK] = { 12, "link", "run again to resume" },
		[DR_MALFORMED] = { 12, "malformed", "check that only drecon writes to the link" },
		[DR_STOPPED] = { 20, "stopped", "run again to resume" },
		[DR_NO_MEMORY] = { 22, "memory", "free some memory, or take the tree in parts" },
		[DR_LIMIT] = { 22, "limit", "take the tree in parts, or use --exclude" },
		[DR_PARTIAL] = { 23, "partial", "mend or exclude them, then run again" },
		[DR_VANISHED] = { 24, "vanished", "run again when the source is at rest" },
		[DR_REFUSED] = { 25, "refused", "see what would go with -n" },
		[DR_TIMEOUT] = { 30, "timeout", "check the link, or raise --timeout" },
		[DR_STALLED] = { 12, "stalled", "run again, with another seed" },
		[DR_MISFIT] = { 13, "misfit", "nothing was changed" },
	};
	bool known = (size_t)status < sizeof(outcomes) / sizeof(*outcomes);
	return &outcomes[known ? status : DR_MALFORMED];
}

int outcome_exit_code(dr_status status)
{
	return outcome_of(status)->exit_code;
}

const char *outcome_name(dr_status status)
{
	return outcome_of(status)->name;
}

const char *outcome_advice(const struct dr_error *error)
{
	return strstr(error->cause, "; ") ? NULL : outcome_of(error->status)->advice;
}

void outcome_complete(struct dr_error *error, dr_status status)
{
	error->status = status;
	if (!error->cause[0])
		(void)snprintf(error->cause, sizeof(error->cause), "%s", dr_status_text(status));
}

void outcome_write(FILE *out, const char *program, const struct dr_error *error, const char *host,
                   const char *advice)
{
	(void)fprintf(out, "%s: ", program);
	if (host && error->remote) {
		escape_print(out, host);
		(void)fputs(error->path[0] ? ":" : ": ", out);
	}
	if (error->path[0]) {
		escape_print(out, error->path);
		(void)fputs(": ", out);
	}
	escape_print(out, error->cause);
	if (advice)
		(void)fprintf(out, "; %s", advice);
	(void)fputc('\n', out);
}

void outcome_print(const struct dr_error *error, const char *host, const char *advice)
{
	outcome_write(stderr, "drecon", error, host, advice);
}

int outcome_finish(dr_status status)
{
	errno = 0;
	if (fflush(stdout) == 0 && !ferror(stdout))
		return outcome_exit_code(status);

	(void)fprintf(stderr, "drecon: cannot write to standard output%s%s; check where it leads\n",
	              errno ? ": " : "", errno ? strerror(errno) : "");
	return outcome_exit_code(status == DR_OK ? DR_DISK : status);
}
