#include "cmd/files/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/str.h"
#include "cmd/common/process.h"
#include "cmd/files/report.h"
#include "fsscan/disk/io.h"

static const char *shown_path(const struct output *output)
{
	return job_writes_to_stdout(output->job) ? "standard output" : output->job->output_path;
}

static dr_status fail(struct output *output, dr_status status, const char *action)
{
	return dr_fail_errno(&output->job->error, status, shown_path(output), action);
}

/* A signal restarts a write that has moved no byte yet, so a full pipe is waited for in poll(). */
static dr_status write_bytes(void *context, const void *data, size_t bytes)
{
	struct output *output = context;
	for (size_t done = 0; done < bytes;) {
		if (atomic_load(output->job->stop))
			return DR_STOPPED;
		if (poll(&(struct pollfd){ output->fd, POLLOUT, 0 }, 1, JOB_SIGNAL_CHECK_MS) <= 0)
			continue;
		ssize_t put = write(output->fd, (const char *)data + done, bytes - done);
		if (put < 0 && errno != EINTR && errno != EAGAIN)
			return fail(output, DR_DISK, "cannot write");
		done += put < 0 ? 0 : (size_t)put;
	}
	output->bytes += bytes;
	return DR_OK;
}

/* A file that will get another's access is private until then. */
static mode_t first_mode(const struct output *output)
{
	return output->access.is_known ? 0600 : 0666;
}

static int open_folder(const struct output *output)
{
	DR_AUTO(dr_free) char *path = strdup(output->final_path);
	return path ? open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
}

static char *invent_temporary_path(const struct output *output)
{
	DR_AUTO(dr_free) char *folder = strdup(output->final_path);
	if (!folder)
		return NULL;
	return str_format("%s/.drecon-%ld-%llx", dirname(folder), (long)getpid(),
	                  (unsigned long long)process_clock_us());
}

/* A file without a name leaves nothing behind even if the process is killed. */
static dr_status create(struct output *output)
{
	DR_AUTO(dr_free) char *folder = strdup(output->final_path);
	if (folder)
		output->fd = os_create_nameable(dirname(folder), first_mode(output));
	if (output->fd >= 0)
		return DR_OK;

	char *path = invent_temporary_path(output);
	if (!path)
		return DR_NO_MEMORY;
	output->fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, first_mode(output));
	output->temporary_path = path;
	if (output->fd >= 0)
		return DR_OK;
	dr_status status = fail(output, DR_UNUSABLE, "cannot create");
	dr_free(&output->temporary_path);
	return status;
}

/* The new file stands in for the old one, also behind a symlink. Only root can keep the owner. */
static dr_status replace(struct output *output, const struct stat *old)
{
	output->final_path = realpath(output->job->output_path, NULL);
	if (!output->final_path)
		return fail(output, DR_UNUSABLE, "cannot replace");
	access_read(&output->access, output->final_path, old);
	return create(output);
}

static dr_status create_anew(struct output *output)
{
	const char *predecessor = output->job->predecessor_path;
	struct stat about;
	if (predecessor && stat(predecessor, &about) == 0 && S_ISREG(about.st_mode)) {
		access_read(&output->access, predecessor, &about);
		access_make_own(&output->access);
	}
	output->final_path = strdup(output->job->output_path);
	return output->final_path ? create(output) : DR_NO_MEMORY;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
	if (S_ISBLK(a->st_mode) && S_ISBLK(b->st_mode))
		return a->st_rdev == b->st_rdev;
	return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_guarded(const struct job *job, const struct stat *file)
{
	for (size_t i = 0; i < job->guarded_count; i++) {
		if (is_same_file(&job->guarded[i], file))
			return true;
	}
	return false;
}

dr_status output_open(struct output *output, struct job *job)
{
	*output = (struct output){ .sink = { output, write_bytes }, .job = job, .fd = -1 };
	bool to_stdout = job_writes_to_stdout(job);
	struct stat old;
	if ((to_stdout ? fstat(STDOUT_FILENO, &old) : stat(job->output_path, &old)) != 0) {
		if (errno != ENOENT || job->output_path[strlen(job->output_path) - 1] == '/')
			return fail(output, DR_UNUSABLE, "cannot create");
		return create_anew(output);
	}
	if (is_guarded(job, &old))
		return dr_fail(&job->error, DR_USAGE, shown_path(output),
		               "the output would replace an input; give -o another name");
	output->replaces_predecessor = is_same_file(&job->predecessor, &old);
	if (S_ISREG(old.st_mode) && !to_stdout)
		return replace(output, &old);

	output->fd = to_stdout ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
	                       : open(job->output_path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
	if (output->fd < 0)
		return fail(output, DR_UNUSABLE, "cannot open");
	if (isatty(output->fd))
		return dr_fail(&job->error, DR_USAGE, shown_path(output),
		               "binary data is not for a terminal; give -o a file, or use a pipe");
	return DR_OK;
}

static dr_status give_temporary_name(struct output *output)
{
	output->temporary_path = invent_temporary_path(output);
	if (!output->temporary_path)
		return DR_NO_MEMORY;
	if (os_give_name(output->fd, output->temporary_path))
		return DR_OK;
	dr_status status = fail(output, DR_UNUSABLE, "cannot create");
	dr_free(&output->temporary_path);
	return status;
}

dr_status output_commit(struct output *output)
{
	access_apply(&output->access, output->fd);
	if (!io_flush(output->fd))
		return fail(output, DR_DISK, "cannot write");
	if (!output->final_path)
		return DR_OK;
	if (atomic_load(output->job->stop))
		return DR_STOPPED;

	dr_status status = output->temporary_path ? DR_OK : give_temporary_name(output);
	if (status != DR_OK)
		return status;
	if (rename(output->temporary_path, output->final_path) != 0)
		return fail(output, DR_UNUSABLE, "cannot create");
	dr_free(&output->temporary_path);

	DR_AUTO(dr_close) int folder = open_folder(output);
	if (folder >= 0 && !io_flush(folder))
		return fail(output, DR_DISK, "cannot write");
	return DR_OK;
}

void output_close(struct output *output)
{
	if (!output->job)
		return;
	if (output->temporary_path)
		unlink(output->temporary_path);
	dr_close(&output->fd);
	access_free(&output->access);
	free(output->temporary_path);
	free(output->final_path);
	*output = (struct output){ 0 };
}

dr_status output_save(struct job *job, const void *data, size_t bytes)
{
	DR_AUTO(output_close) struct output output = { 0 };
	dr_status status = output_open(&output, job);
	if (status == DR_OK)
		status = sink_write(output.sink, data, bytes);
	return status == DR_OK ? output_commit(&output) : status;
}
