/* The script that git runs. It holds no settings, so repositories can share it. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/os/process.h"
#include "cmd/git/hook.h"
#include "fsscan/disk/io.h"

#define KEPT_SUFFIX ".before-drecon"
#define HEADER                                                                                     \
	"#!/bin/sh\n# Written by 'drecon hook install'; 'drecon hook remove' takes it away.\n"

/* Hook managers tell which hook runs by $0, so a shell script gets to see its old name there,
 * unless it seems to look for its own file. */
static const char run_kept[] =
	"run_kept() {\n"
	"\t[ -x \"$0" KEPT_SUFFIX "\" ] || return 0\n"
	"\tIFS= read -r first <\"$0" KEPT_SUFFIX "\"\n"
	"\tgrep -Eq 'BASH_SOURCE|readlink|realpath|exec .*[$]0\"? ' \"$0" KEPT_SUFFIX
	"\" && first=\n"
	"\tcase $first in\n"
	"\t'#!/bin/sh' | '#!/bin/bash' | '#!/usr/bin/env sh' | '#!/usr/bin/env bash')\n"
	"\t\t${first#??} -c '. \"$0" KEPT_SUFFIX "\"' \"$0\" \"$@\" ;;\n"
	"\t*) \"$0" KEPT_SUFFIX "\" \"$@\" ;;\n"
	"\tesac\n"
	"}\n"
	"[ -x \"$drecon\" ] || drecon=drecon\n";

/* Two of the hooks get lines on standard input. Only pre-push has a veto. */
static const char *const endings[HOOK_NO_EVENT] = {
	[HOOK_POST_COMMIT] = "run_kept \"$@\"\n"
			     "exec \"$drecon\" hook run --on post-commit\n",
	[HOOK_POST_MERGE] = "run_kept \"$@\"\n"
			    "exec \"$drecon\" hook run --on post-merge\n",
	[HOOK_PRE_PUSH] =
		"refs=$(cat)\n"
		"{ [ -z \"$refs\" ] || printf '%s\\n' \"$refs\"; } | run_kept \"$@\" || exit\n"
		"exec \"$drecon\" hook run --on pre-push <<END\n$refs\nEND\n",
	[HOOK_POST_RECEIVE] = "refs=$(cat)\n"
			      "printf '%s\\n' \"$refs\" | run_kept \"$@\"\n"
			      "exec \"$drecon\" hook run --on post-receive <<END\n$refs\nEND\n",
};

struct names {
	char hook[PATH_MAX], kept[PATH_MAX], tempfile[PATH_MAX];
};

static dr_status name_files(struct names *names, const char *folder, enum hook_event event,
                            struct dr_error *error)
{
	const char *name = hook_event_names[event];
	if (snprintf(names->hook, PATH_MAX, "%s/%s", folder, name) < PATH_MAX &&
	    snprintf(names->kept, PATH_MAX, "%s/%s" KEPT_SUFFIX, folder, name) < PATH_MAX &&
	    snprintf(names->tempfile, PATH_MAX, "%s/%s.XXXXXX", folder, name) < PATH_MAX)
		return DR_OK;
	return dr_fail(error, DR_LIMIT, folder, "the path of the hooks is too long");
}

static bool exists(const char *path)
{
	struct stat info;
	return lstat(path, &info) == 0;
}

static bool is_ours(const char *path)
{
	char start[sizeof(HEADER) - 1];
	DR_AUTO(dr_close) int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	return fd >= 0 && io_read_at(fd, start, sizeof(start), 0) &&
	       memcmp(start, HEADER, sizeof(start)) == 0;
}

static void put_words(struct buf *out, const char *text)
{
	buf_put(out, text, strlen(text));
}

/* It names this very program, since an editor or sshd may give git another PATH. */
static void compose(enum hook_event event, struct buf *out)
{
	DR_AUTO(dr_free)
	char *program = os_program_link() ? realpath(os_program_link(), NULL) : NULL;
	put_words(out, HEADER "drecon='");
	for (const char *letter = program ? program : ""; *letter; letter++) {
		if (*letter == '\'')
			put_words(out, "'\\'");
		buf_put_byte(out, (uint8_t)*letter);
	}
	put_words(out, "'\n");
	put_words(out, run_kept);
	put_words(out, endings[event]);
}

dr_status hook_script_add(const char *folder, enum hook_event event, struct dr_error *error)
{
	struct names names;
	DR_AUTO(buf_free) struct buf script = { 0 };
	compose(event, &script);
	dr_status status = script.failed ? DR_NO_MEMORY : name_files(&names, folder, event, error);
	if (status != DR_OK)
		return status;
	bool keeps = exists(names.hook) && !is_ours(names.hook);
	if (keeps && exists(names.kept))
		return dr_fail(error, DR_UNUSABLE, names.kept,
		               "is in the way of keeping the present hook; move or remove it");

	mkdir(folder, 0777);
	DR_AUTO(dr_close) int fd = os_create_temporary(names.tempfile);
	if (fd < 0)
		return dr_fail_errno(error, DR_UNUSABLE, names.hook, "cannot write");
	if (io_write_at(fd, script.data, script.size, 0) && fchmod(fd, 0755) == 0 &&
	    (!keeps || rename(names.hook, names.kept) == 0) &&
	    rename(names.tempfile, names.hook) == 0)
		return DR_OK;
	status = dr_fail_errno(error, DR_UNUSABLE, names.hook, "cannot write");
	unlink(names.tempfile);
	if (keeps && !exists(names.hook))
		(void)rename(names.kept, names.hook);
	return status;
}

dr_status hook_script_remove(const char *folder, enum hook_event event, struct dr_error *error)
{
	struct names names;
	dr_status status = name_files(&names, folder, event, error);
	if (status != DR_OK || !is_ours(names.hook))
		return status;
	if ((exists(names.kept) ? rename(names.kept, names.hook) : unlink(names.hook)) != 0)
		return dr_fail_errno(error, DR_UNUSABLE, names.hook, "cannot remove");
	return DR_OK;
}
