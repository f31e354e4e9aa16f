/* Deploys the configured branch, if the event that git reports concerns it. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/process.h"
#include "cmd/common/outcome.h"
#include "cmd/git/hook.h"
#include "fsscan/tree/path.h"

struct job {
	const struct hook_options *options;
	struct buf destination, ref;
	char id[GIT_ID_ROOM]; /* empty if there is nothing to deploy */
	struct target target;
};

static void job_free(struct job *job)
{
	buf_free(&job->destination);
	buf_free(&job->ref);
	target_free(&job->target);
}

/* git runs pre-push for a dry run too, and only its own command line tells. */
static bool push_is_dry(void)
{
	DR_AUTO(buf_free) struct buf words = { 0 };
	os_put_parent_arguments(&words);
	bool dry = false;
	for (size_t at = 0; !words.failed && !dry && at < words.size;) {
		const char *word = (const char *)words.data + at;
		dry = word[0] == '-' &&
		      (word[1] == '-' ? strncmp(word, "--dr", 4) == 0
		                      : word[1 + strspn(word + 1, "vqfud46")] == 'n');
		at += strlen(word) + 1;
	}
	return dry;
}

/* pre-push gets "LOCAL_REF ID REF OLD_ID", and post-receive "OLD_ID ID REF". A deleted ref has an
 * id of zeros. LOCAL_REF is what the user typed, and may hold spaces, so we count from the end. */
static void read_pushed_id(struct job *job)
{
	DR_AUTO(dr_free) char *line = NULL;
	size_t room = 0;
	while (getline(&line, &room, stdin) > 0) {
		const char *words[3] = { "", "", "" };
		char *rest;
		for (char *word = strtok_r(line, " \n", &rest); word;
		     word = strtok_r(NULL, " \n", &rest)) {
			memmove(words, words + 1, 2 * sizeof(*words));
			words[2] = word;
		}
		const char *const *pair = words + (job->options->event == HOOK_POST_RECEIVE);
		if (strcmp(pair[1], text_of(&job->ref)) == 0 &&
		    git_is_id(pair[0], strlen(pair[0])) && pair[0][strspn(pair[0], "0")])
			(void)snprintf(job->id, sizeof(job->id), "%s", pair[0]);
	}
}

static dr_status is_due(struct job *job, bool *due, struct dr_error *error)
{
	enum hook_event event = job->options->event;
	DR_AUTO(buf_free) struct buf answer = { 0 };
	dr_status status = setting_get(SETTING_EVENT, &answer, error);
	*due = false;
	if (status != DR_OK || strcmp(text_of(&answer), hook_event_names[event]) != 0)
		return status;
	if (event == HOOK_PRE_PUSH || event == HOOK_POST_RECEIVE) {
		read_pushed_id(job);
		*due = *job->id && !(event == HOOK_PRE_PUSH && push_is_dry());
		return DR_OK;
	}
	status = hook_current_branch(&answer, error);
	*due = strcmp(text_of(&answer), text_of(&job->ref)) == 0;
	return status;
}

static dr_status choose_commit(struct job *job, struct dr_error *error)
{
	enum hook_event event = job->options->event;
	DR_AUTO(buf_free) struct buf branch = { 0 };
	dr_status status = setting_get(SETTING_DESTINATION, &job->destination, error);
	if (status == DR_OK)
		status = setting_get(SETTING_BRANCH, &branch, error);
	if (status == DR_OK && !path_join(&job->ref, "refs/heads", text_of(&branch)))
		status = DR_NO_MEMORY;
	bool due = true;
	if (status == DR_OK && event != HOOK_NO_EVENT)
		status = is_due(job, &due, error);
	if (!due)
		job->id[0] = '\0';
	if (status != DR_OK || !due)
		return status;

	if (!job->destination.size || !branch.size)
		return dr_fail(error, DR_USAGE, NULL,
		               "this repository has no hook; see 'drecon hook install DEST'");
	/* After two pushes in quick succession, the tip is right whichever hook comes last. */
	return event == HOOK_PRE_PUSH
	               ? DR_OK
	               : git_find_commit(GIT_AMBIENT, text_of(&job->ref), job->id, NULL, error);
}

/* A branch that was amended or rebased here has been at the deployed commit. One that is merely
 * behind has not. What a repository has accepted by a push is its word. */
static dr_status check_succession(const struct job *job, struct dr_error *error)
{
	const char *deployed = job->target.deployed.id;
	if (job->options->forced || job->options->event == HOOK_POST_RECEIVE)
		return DR_OK;
	enum succession succession;
	dr_status status = target_compare(&job->target, job->id, &succession, error);
	if (status != DR_OK || succession == SUCCESSION_FORWARD)
		return status;

	DR_AUTO(buf_free) struct buf visited = { 0 };
	status = git_ask(GIT_AMBIENT,
	                 GIT_WORDS("rev-list", "--ignore-missing", "--walk-reflogs",
	                           text_of(&job->ref), "--"),
	                 &visited, NULL, error);
	if (status != DR_OK || strstr(text_of(&visited), deployed))
		return status;
	return dr_fail(
		error, DR_UNUSABLE, text_of(&job->destination),
		"holds commit %.12s, which this branch lacks; pull first, or replace it with "
		"'drecon hook run --force'",
		deployed);
}

static int deploy(struct job *job)
{
	struct dr_error error = { 0 };
	job->target.options = job->options->sync;
	int exit_code = target_open(&job->target, text_of(&job->destination));
	if (!exit_code)
		exit_code = conclude(check_succession(job, &error), &error);
	return exit_code ? exit_code : target_deploy(&job->target, job->id, text_of(&job->ref));
}

int hook_run(const struct hook_options *options)
{
	DR_AUTO(job_free) struct job job = { .options = options };
	struct dr_error story = { 0 };
	dr_status status = choose_commit(&job, &story);
	if (status != DR_OK || !*job.id)
		return conclude(status, &story);

	int exit_code = deploy(&job);
	const char *place = text_of(&job.destination);
	if (exit_code)
		dr_fail(&story, DR_OK, place,
		        "DEPLOY FAILED for commit %.12s; 'drecon hook run' tries again", job.id);
	else if (!(options->sync.request.options.flags & RECON_DRY_RUN ||
	           options->sync.output & OUTPUT_QUIET))
		dr_fail(&story, DR_OK, place, "deployed commit %.12s", job.id);
	if (*story.cause)
		outcome_print(&story, NULL, NULL);
	return exit_code;
}
