#include "cmd/rsync/fallback.h"

#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "cmd/common/escape.h"
#include "cmd/common/host.h"
#include "cmd/common/words.h"
#include "fsscan/tree/path.h"

/* A script named rsync may call us again with the same words. This variable then holds their hash,
 * and how many folders of the PATH have been tried. */
#define TRIED_VARIABLE "DRECON_RSYNC_TRIED"

static uint64_t hash_words(char *const *words)
{
	uint64_t hash = 0;
	for (; *words; words++)
		hash = hash_bytes(*words, strlen(*words), hash);
	return hash;
}

static unsigned long count_tried(uint64_t hash)
{
	const char *value = getenv(TRIED_VARIABLE);
	char *end = NULL;
	return value && strtoull(value, &end, 16) == hash ? strtoul(end, NULL, 10) : 0;
}

/* drsync may have been given rsync's name, by a symlink. */
static bool is_real_rsync(const char *path)
{
	struct stat info;
	DR_AUTO(dr_free) char *real = realpath(path, NULL);
	return real && strcmp(path_name(real), "drecon") != 0 && access(real, X_OK) == 0 &&
	       stat(real, &info) == 0 && S_ISREG(info.st_mode);
}

/* Moves `*tried` past the folder that has one. */
static bool find_rsync(char path[PATH_MAX], unsigned long *tried)
{
	const char *folders = getenv("PATH");
	folders = folders ? folders : "/usr/bin:/bin";
	for (unsigned long count = 1; *folders; count++) {
		int length = (int)strcspn(folders, ":");
		if (count > *tried && length &&
		    snprintf(path, PATH_MAX, "%.*s/rsync", length, folders) < PATH_MAX &&
		    is_real_rsync(path)) {
			*tried = count;
			return true;
		}
		folders += length + (folders[length] == ':');
	}
	return false;
}

const char *fallback_run(char *const *words, const struct indices *left_out,
                         const struct kept_streams *streams, const char *reason)
{
	if (host_has_switch("DRECON_NO_FALLBACK"))
		return "DRECON_NO_FALLBACK forbids handing the job to rsync";
	char path[PATH_MAX];
	uint64_t hash = hash_words(words);
	unsigned long tried = count_tried(hash);
	bool has_told = tried > 0;
	if (!find_rsync(path, &tried))
		return "there is no rsync on the PATH to hand the job to";

	char value[64];
	(void)snprintf(value, sizeof(value), "%" PRIx64 " %lu", hash, tried);
	DR_AUTO(words_free) struct words command = { 0 };
	bool is_built = setenv(TRIED_VARIABLE, value, 1) == 0 && words_add(&command, "rsync");
	for (size_t i = 0, next = 0; is_built && words[i]; i++)
		is_built = indices_take(left_out, &next, i) || words_add(&command, words[i]);
	if (is_built && reason && !has_told) {
		(void)fputs("drsync: handing over to rsync, because of ", stderr);
		escape_print(stderr, reason);
		(void)fputc('\n', stderr);
	}
	(void)fflush(NULL);
	(void)signal(SIGPIPE, SIG_DFL);
	(void)signal(SIGXFSZ, SIG_DFL);
	if (is_built && streams_replay(streams))
		execv(path, command.list.items);
	return "rsync could not be started to take the job";
}
