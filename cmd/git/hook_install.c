/* Sets a repository's hook up, and takes it down. */
#include <string.h>
#include <unistd.h>

#include "cmd/common/escape.h"
#include "cmd/git/hook.h"
#include "fsscan/tree/path.h"

struct hooks {
	struct buf folder;
	bool shared; /* with other repositories, by a core.hooksPath that is not this one's own */
};

static void hooks_free(struct hooks *hooks)
{
	buf_free(&hooks->folder);
}

static dr_status has_own_setting(const char *key, bool *has, struct dr_error *error)
{
	return git_ask(GIT_AMBIENT, GIT_WORDS("config", "--local", "--get", key), NULL, has, error);
}

/* git knows about linked work trees and core.hooksPath. */
static dr_status find_hooks(struct hooks *hooks, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	bool own = false;
	dr_status status = git_ask(GIT_AMBIENT, GIT_WORDS("rev-parse", "--git-path", "hooks"),
	                           &hooks->folder, NULL, error);
	if (status == DR_OK)
		status = setting_get("core.hooksPath", &path, error);
	if (status == DR_OK)
		status = has_own_setting("core.hooksPath", &own, error);
	hooks->shared = !own && path.size && strchr("/~", *text_of(&path));
	return status;
}

/* Spares that of `event`. A script does nothing where it is not the configured one. */
static dr_status remove_scripts(const struct hooks *hooks, enum hook_event event,
                                struct dr_error *error)
{
	dr_status status = DR_OK;
	for (enum hook_event other = 0; status == DR_OK && other < HOOK_NO_EVENT; other++)
		if (other != event && !hooks->shared)
			status = hook_script_remove(text_of(&hooks->folder), other, error);
	return status;
}

static dr_status set(const char *key, const char *value, struct dr_error *error)
{
	return value ? git_ask(GIT_AMBIENT,
	                       GIT_WORDS("config", "--local", "--replace-all", "--", key, value),
	                       NULL, NULL, error)
	             : DR_OK;
}

dr_status hook_current_branch(struct buf *ref, struct dr_error *error)
{
	bool attached;
	return git_ask(GIT_AMBIENT, GIT_WORDS("symbolic-ref", "--quiet", "HEAD"), ref, &attached,
	               error);
}

static dr_status choose_branch(const char *name, struct buf *ref, struct dr_error *error)
{
	if (!name) {
		dr_status status = hook_current_branch(ref, error);
		return status != DR_OK || ref->size
		               ? status
		               : dr_fail(error, DR_USAGE, NULL,
		                         "HEAD is on no branch; name one with --branch");
	}
	bool valid = false;
	if (!path_join(ref, path_below(name, "refs/heads") ? "" : "refs/heads", name))
		return DR_NO_MEMORY;
	dr_status status = git_ask(GIT_AMBIENT, GIT_WORDS("check-ref-format", text_of(ref)), NULL,
	                           &valid, error);
	return status != DR_OK || valid
	               ? status
	               : dr_fail(error, DR_USAGE, NULL, "'%s' cannot be a branch's name", name);
}

static dr_status choose_event(enum hook_event *event, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf answer = { 0 };
	dr_status status = git_ask(GIT_AMBIENT, GIT_WORDS("rev-parse", "--is-bare-repository"),
	                           &answer, NULL, error);
	if (*event == HOOK_NO_EVENT)
		*event = strcmp(text_of(&answer), "true") == 0 ? HOOK_POST_RECEIVE
		                                               : HOOK_POST_COMMIT;
	return status;
}

/* A hook runs in another folder than this command may. */
static dr_status anchor_place(const char *text, struct buf *anchored, struct dr_error *error)
{
	struct place place;
	dr_status status = place_parse(text, &place, error);
	if (status != DR_OK)
		return status;
	bool relative = !place_is_remote(&place) && text[0] != '/';
	DR_AUTO(dr_free) char *here = relative ? getcwd(NULL, 0) : NULL;
	if (relative && !here)
		return dr_fail_errno(error, DR_UNUSABLE, text, "cannot tell where this is");
	return path_join(anchored, here ? here : "", text) ? DR_OK : DR_NO_MEMORY;
}

static dr_status save_settings(const struct hook_options *options, struct dr_error *error)
{
	const char *const settings[][2] = {
		{ SETTING_SHELL, options->sync.connection.shell },
		{ SETTING_REMOTE_DRECON, options->sync.connection.remote_drecon },
		{ SETTING_BRANCH, options->branch },
		{ SETTING_DESTINATION, options->destination },
		{ SETTING_EVENT, hook_event_names[options->event] },
	};
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sizeof(settings) / sizeof(*settings); i++)
		status = set(settings[i][0], settings[i][1], error);
	return status;
}

static void announce(const struct hook_options *options)
{
	printf("The %s hook now deploys ", hook_event_names[options->event]);
	escape_print(stdout, options->branch);
	printf(" to ");
	escape_print(stdout, options->destination);
	puts(". To deploy at once: drecon hook run");
}

dr_status hook_install(const struct hook_options *options, struct dr_error *error)
{
	struct hook_options chosen = *options;
	DR_AUTO(hooks_free) struct hooks hooks = { 0 };
	DR_AUTO(buf_free) struct buf ref = { 0 };
	DR_AUTO(buf_free) struct buf place = { 0 };
	dr_status status = anchor_place(options->destination, &place, error);
	if (status == DR_OK)
		status = find_hooks(&hooks, error);
	if (status == DR_OK)
		status = choose_branch(options->branch, &ref, error);
	if (status == DR_OK)
		status = choose_event(&chosen.event, error);
	if (status != DR_OK)
		return status;

	const char *branch = path_below(text_of(&ref), "refs/heads");
	chosen.branch = branch ? branch : text_of(&ref);
	chosen.destination = text_of(&place);
	status = hook_script_add(text_of(&hooks.folder), chosen.event, error);
	if (status == DR_OK)
		status = save_settings(&chosen, error);
	if (status == DR_OK)
		status = remove_scripts(&hooks, chosen.event, error);
	if (status == DR_OK && !(options->sync.output & OUTPUT_QUIET))
		announce(&chosen);
	return status;
}

/* How to reach the host stays set, since the remote helper goes by that too. */
dr_status hook_remove(struct dr_error *error)
{
	static const char *const keys[] = { SETTING_EVENT, SETTING_DESTINATION, SETTING_BRANCH };
	DR_AUTO(hooks_free) struct hooks hooks = { 0 };
	dr_status status = find_hooks(&hooks, error);
	for (size_t i = 0; status == DR_OK && i < sizeof(keys) / sizeof(*keys); i++) {
		bool has = false;
		status = has_own_setting(keys[i], &has, error);
		if (status == DR_OK && has)
			status = git_ask(GIT_AMBIENT,
			                 GIT_WORDS("config", "--local", "--unset-all", keys[i]),
			                 NULL, NULL, error);
	}
	return status == DR_OK ? remove_scripts(&hooks, HOOK_NO_EVENT, error) : status;
}
