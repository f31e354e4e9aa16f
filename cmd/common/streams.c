#include "cmd/common/streams.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cmd/common/number.h"

void streams_free(struct kept_streams *streams)
{
	for (size_t i = 0; i < streams->all.count; i++)
		buf_free(&streams->all.items[i].data);
	vec_free(&streams->all);
}

/* The descriptor that a name such as "-" or "/dev/fd/63" stands for, or -1. */
static int descriptor_named(const char *name)
{
	static const char *const folders[] = { "/dev/fd/", "/proc/self/fd/" };
	uint64_t number;
	for (size_t i = 0; i < sizeof(folders) / sizeof(*folders); i++)
		if (strncmp(name, folders[i], strlen(folders[i])) == 0 &&
		    number_parse(name + strlen(folders[i]), INT_MAX, &number))
			return (int)number;
	return strcmp(name, "-") == 0 || strcmp(name, "/dev/stdin") == 0 ? STDIN_FILENO : -1;
}

dr_status streams_keep(struct kept_streams *streams, const char *name, const struct buf *data)
{
	struct kept_stream stream = { .fd = descriptor_named(name) };
	if (stream.fd < 0)
		return DR_OK;
	buf_put(&stream.data, data->data, data->size);
	if (!stream.data.failed && vec_push(&streams->all, stream))
		return DR_OK;
	buf_free(&stream.data);
	return DR_NO_MEMORY;
}

static _Noreturn void feed(int fd, const struct buf *data)
{
	FILE *out = fdopen(fd, "w");
	_exit(!out || fwrite(data->data, 1, data->size, out) != data->size || fclose(out) != 0);
}

static bool replay(const struct kept_stream *stream)
{
	int ends[2];
	if (pipe(ends) != 0)
		return false;
	pid_t child = stream->data.size ? fork() : 1;
	if (child == 0) {
		close(ends[0]);
		feed(ends[1], &stream->data);
	}
	bool is_done = child > 0 && dup2(ends[0], stream->fd) == stream->fd;
	close(ends[0]);
	close(ends[1]);
	return is_done;
}

/* Backwards, since of two readings of one descriptor only the first found anything. */
bool streams_replay(const struct kept_streams *streams)
{
	for (size_t i = streams->all.count; i--;)
		if (!replay(&streams->all.items[i]))
			return false;
	return true;
}
