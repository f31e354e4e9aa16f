#include "cmd/install/payload.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/os/process.h"
#include "cmd/files/input.h"

enum {
	MOST_PROGRAM_BYTES = 256 << 20
};

/* It is sought from this program's folder, so that an installation can be moved. */
static bool find_static_twin(char *path, size_t capacity)
{
	static const char *const folders[] = {
		"../libexec/drecon", "../lib/drecon", /* on systems that have no libexec */
		"install/static",                     /* in a build folder */
	};
	char self[PATH_MAX] = "";
	const char *slash =
		readlink(os_program_link(), self, sizeof(self) - 1) > 0 ? strrchr(self, '/') : NULL;
	for (size_t i = 0; slash && i < sizeof(folders) / sizeof(*folders); i++) {
		int length = snprintf(path, capacity, "%.*s/%s/drecon-static", (int)(slash - self),
		                      self, folders[i]);
		if ((size_t)length < capacity && access(path, F_OK) == 0)
			return true;
	}
	return false;
}

dr_status payload_load(struct job *job, struct buf *program)
{
	if (!os_program_link())
		return dr_fail(&job->error, DR_UNUSABLE, NULL,
		               "the portable build has no static program to copy; build drecon on "
		               "that host");
	if (os_program_is_static())
		return input_slurp(job, os_program_link(), 0, MOST_PROGRAM_BYTES, program);

	char path[PATH_MAX];
	if (!find_static_twin(path, sizeof(path)))
		return dr_fail(&job->error, DR_UNUSABLE, NULL,
		               "libexec/drecon/drecon-static, the program to be copied, is "
		               "missing; install a drecon that was built with -Dstatic=enabled");
	return input_slurp(job, path, 0, MOST_PROGRAM_BYTES, program);
}
