#include "cmd/sketch/apart.h"

#include <stdlib.h>
#include <string.h>

#include "fsscan/tree/path.h"

static bool is_same_file(const char *a, const char *b)
{
	struct stat first, second;
	return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

/* As in rsync, a backslash escapes only in a pattern that has a wildcard. */
static dr_status exclude_path(struct filter *filter, const char *path, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf pattern = { 0 };
	bool escapes = strpbrk(path, "*?[");
	buf_put_byte(&pattern, '/');
	for (; *path; path++) {
		if (escapes && strchr("*?[\\", *path))
			buf_put_byte(&pattern, '\\');
		buf_put_byte(&pattern, (uint8_t)*path);
	}
	buf_put_byte(&pattern, 0);
	return pattern.failed ? DR_NO_MEMORY
	                      : filter_add_rule(filter, false, (const char *)pattern.data, error);
}

/* Only a file that is there already can be scanned. */
static dr_status exclude_output(struct job *job, const struct sketch_order *order)
{
	DR_AUTO(dr_free) char *source = realpath(order->source, NULL);
	DR_AUTO(dr_free) char *output = realpath(job->output_path, NULL);
	const char *inside = source && output ? path_below(output + 1, source + 1) : NULL;
	if (!inside || order->options.source.revision)
		return DR_OK;
	return exclude_path(order->options.filter, inside, &job->error);
}

dr_status keep_output_apart(struct job *job, const struct sketch_order *order)
{
	if (strcmp(job->output_path, "-") == 0)
		return DR_OK;
	bool clashes = is_same_file(job->output_path, order->source);
	for (size_t i = 0; i < order->sample_count; i++)
		clashes |= is_same_file(job->output_path, order->samples[i]);
	if (clashes)
		return dr_fail(&job->error, DR_USAGE, job->output_path,
		               "is also an input; write to another file");
	return exclude_output(job, order);
}
