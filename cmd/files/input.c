#include "cmd/files/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "cmd/common/host.h"
#include "cmd/common/number.h"
#include "fsscan/disk/lease.h"
#include "recon/format/scratch.h"

enum {
	PIPE_BYTES = 64 << 10
};

static dr_status read_at(void *context, size_t document, uint64_t offset, void *data, size_t bytes)
{
	(void)document;
	struct input *input = context;
	if (atomic_load(input->job->stop))
		return DR_STOPPED;
	return file_read_at(input->fd, input->first_byte + offset, data, bytes, input->path,
	                    &input->job->error);
}

/* Signals restart read(), but not poll(). */
static dr_status read_stream(struct input *input, void *data, size_t *bytes)
{
	for (;;) {
		dr_status status = job_progress(input->job, "reading", input->bytes, 0);
		if (status != DR_OK)
			return status;
		if (poll(&(struct pollfd){ input->fd, POLLIN, 0 }, 1, JOB_SIGNAL_CHECK_MS) <= 0)
			continue;
		ssize_t got = read(input->fd, data, PIPE_BYTES);
		*bytes = got < 0 ? 0 : (size_t)got;
		if (got >= 0)
			return DR_OK;
		if (errno != EINTR && errno != EAGAIN)
			return dr_fail_errno(&input->job->error, DR_UNUSABLE, input->path,
			                     "cannot read");
	}
}

static dr_status spool(struct input *input)
{
	const char *folder = host_temp_folder();
	DR_AUTO(dr_close) int copy = -1;
	dr_status status = file_open_scratch(folder, &copy, &input->job->error);
	uint8_t data[PIPE_BYTES];
	for (size_t bytes = 1; status == DR_OK && bytes; input->bytes += bytes) {
		status = read_stream(input, data, &bytes);
		if (status == DR_OK)
			status = file_write(copy, data, bytes, folder, &input->job->error);
	}
	int stream = input->fd;
	input->fd = copy;
	copy = stream;
	return status;
}

static dr_status measure(struct input *input, const struct stat *about)
{
	/* Files in /proc claim to be empty. */
	bool seekable = S_ISBLK(about->st_mode) || (S_ISREG(about->st_mode) && about->st_size);
	off_t start = seekable ? lseek(input->fd, 0, SEEK_CUR) : -1;
	off_t end = start < 0 ? -1 : lseek(input->fd, 0, SEEK_END);
	if (end < 0 || end < start)
		return spool(input);
	input->first_byte = (uint64_t)start;
	input->bytes = (uint64_t)(end - start);
	return DR_OK;
}

static dr_status heed_signals(void *context, uint64_t files, uint64_t bytes)
{
	(void)files, (void)bytes;
	const struct job *job = context;
	return atomic_load(job->stop) ? DR_STOPPED : DR_OK;
}

dr_status input_open(struct input *input, struct job *job, const char *path, unsigned flags)
{
	bool is_stdin = strcmp(path, "-") == 0;
	if (is_stdin && job->took_stdin)
		return dr_fail(&job->error, DR_USAGE, NULL, "only one input can be standard input");
	job->took_stdin |= is_stdin;

	/* Without O_NONBLOCK, opening a FIFO would wait for its writer and ignore signals. */
	int open_flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	const struct progress_callbacks callbacks = { .context = job, .advanced = heed_signals };
	dr_status stopped = DR_OK;
	*input = (struct input){
		.path = is_stdin ? "standard input" : path,
		.text = { 1, &input->bytes, input, read_at },
		.job = job,
		.fd = is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
		               : lease_open(AT_FDCWD, path, open_flags, &callbacks, &stopped),
	};
	if (stopped != DR_OK)
		return stopped;
	struct stat about;
	if (input->fd < 0 || fstat(input->fd, &about) != 0)
		return dr_fail_errno(&job->error, DR_UNUSABLE, input->path, "cannot open");
	if (S_ISDIR(about.st_mode))
		return dr_fail(&job->error, DR_UNUSABLE, input->path,
		               "this is a folder; name a file");
	/* A device is written in place, so not even its successor can go there. */
	input->is_device = S_ISBLK(about.st_mode);
	if (flags & INPUT_REPLACEABLE)
		job->predecessor = about;
	if ((!(flags & INPUT_REPLACEABLE) || input->is_device) &&
	    job->guarded_count < JOB_MOST_GUARDED)
		job->guarded[job->guarded_count++] = about;
	if (flags & INPUT_REPLACEABLE && !is_stdin)
		job->predecessor_path = path;
	return measure(input, &about);
}

void input_close(struct input *input)
{
	if (input->job)
		dr_close(&input->fd);
	input->job = NULL;
}

dr_status input_load(struct input *input, uint64_t most_bytes, struct buf *contents)
{
	if (input->bytes > most_bytes || input->bytes > SIZE_MAX)
		return dr_fail(&input->job->error, DR_LIMIT, input->path,
		               "the file has %s bytes, and %s takes at most %s",
		               number_grouped(input->bytes).text, input->job->command->name,
		               number_grouped(most_bytes).text);
	if (!input->bytes)
		return DR_OK;
	uint8_t *data = buf_extend(contents, input->bytes);
	return data ? read_at(input, 0, 0, data, input->bytes) : DR_NO_MEMORY;
}

dr_status input_slurp(struct job *job, const char *path, unsigned flags, uint64_t most_bytes,
                      struct buf *contents)
{
	DR_AUTO(input_close) struct input input = { 0 };
	dr_status status = input_open(&input, job, path, flags);
	return status == DR_OK ? input_load(&input, most_bytes, contents) : status;
}
