/* The parts of `drecon hook`. All work on the ambient repository. */
#pragma once

#include "cmd/git/target.h"

#define SETTING_DESTINATION "drecon.destination"
#define SETTING_BRANCH "drecon.branch"
#define SETTING_EVENT "drecon.on"

enum hook_event {
	HOOK_POST_COMMIT,
	HOOK_POST_MERGE,
	HOOK_PRE_PUSH,
	HOOK_POST_RECEIVE,
	HOOK_NO_EVENT,
};

/* As git names the hooks, and then NULL. */
extern const char *const hook_event_names[HOOK_NO_EVENT + 1];

struct hook_options {
	const char *destination, *branch;
	enum hook_event event;
	bool forced;
	struct sync_options sync; /* its output, its connection and RECON_DRY_RUN count */
};

DR_MUST_CHECK dr_status hook_install(const struct hook_options *options, struct dr_error *error);
DR_MUST_CHECK dr_status hook_remove(struct dr_error *error);

/* Returns the exit code. With an event, it is the hook that calls, with git's standard input. */
int hook_run(const struct hook_options *options);

/* Sets `ref` to the full name of the branch that HEAD is on; empty if it is detached. */
DR_MUST_CHECK dr_status hook_current_branch(struct buf *ref, struct dr_error *error);

/* hook_script.c. A hook that is there already is kept under another name, and later put back. */
DR_MUST_CHECK dr_status hook_script_add(const char *folder, enum hook_event event,
                                        struct dr_error *error);
DR_MUST_CHECK dr_status hook_script_remove(const char *folder, enum hook_event event,
                                           struct dr_error *error);
