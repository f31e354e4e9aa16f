/* Runs the git program. A `repository` is a folder in one, and then git's own variables in the
 * environment, which a hook inherits, do not count. GIT_AMBIENT is the one that they name. */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "base/buf.h"

#define GIT_AMBIENT ""

/* What follows "git" on its command line. */
#define GIT_WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

enum {
	GIT_ID_ROOM = 65 /* for a SHA-256 in hex, and a NUL */
};

bool git_is_id(const char *text, size_t length);

/* A zeroed one is not running. */
struct git {
	pid_t pid;
	FILE *output;
	int complaints; /* a file that holds its standard error */
	const char *repository;
};

/* `input` is a descriptor for its standard input, or -1. Borrows `repository`. */
DR_MUST_CHECK dr_status git_start(struct git *git, const char *repository, const char *const *words,
                                  int input, struct dr_error *error);

/* Waits for it. A failure is DR_UNUSABLE, in git's words. If `yes` is not NULL, exit code 1 is no
 * failure, and clears that. */
DR_MUST_CHECK dr_status git_finish(struct git *git, bool *yes, struct dr_error *error);

/* Ends it without asking how it went. */
void git_free(struct git *git);

/* Runs it to the end. `answer`, unless NULL, becomes its output as a string, without the last
 * newline. `yes` is as for git_finish(). */
DR_MUST_CHECK dr_status git_ask(const char *repository, const char *const *words,
                                struct buf *answer, bool *yes, struct dr_error *error);

/* Sets `id` to that of the commit that `revision` names. If there is none, that clears `*found`,
 * or is DR_UNUSABLE if `found` is NULL. */
DR_MUST_CHECK dr_status git_find_commit(const char *repository, const char *revision,
                                        char id[GIT_ID_ROOM], bool *found, struct dr_error *error);
