/* git-remote-drecon, which git starts for an address such as drecon::host:path. They talk in lines,
 * as gitremote-helpers(7) specifies. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/common/process.h"
#include "cmd/common/words.h"
#include "cmd/git/target.h"

struct helper {
	const char *place;
	struct target target;
	FILE *to_git;
	char *line;
	size_t line_room;
	bool forced, names_hash;
	char lease[GIT_ID_ROOM]; /* what --force-with-lease expects; empty without that */
};

static void helper_free(struct helper *helper)
{
	target_free(&helper->target);
	free(helper->line);
	if (helper->to_git)
		(void)fclose(helper->to_git);
}

/* False at the end of a batch, or of the input. */
static bool next_line(struct helper *helper)
{
	if (fflush(helper->to_git) != 0 || getline(&helper->line, &helper->line_room, stdin) < 0)
		return false;
	helper->line[strcspn(helper->line, "\n")] = '\0';
	return *helper->line;
}

/* What follows `start`, or NULL. */
static const char *after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

static int refuse(const char *why)
{
	struct dr_error error = { 0 };
	return conclude(dr_fail(&error, DR_USAGE, NULL, "%s", why), &error);
}

static bool take_option(struct helper *helper, const char *option)
{
	struct sync_options *options = &helper->target.options;
	const char *value = strrchr(option, ' ');
	bool on = value && strcmp(value, " true") == 0;
	if (after(option, "verbosity ")) {
		long level = strtol(after(option, "verbosity "), NULL, 10);
		options->output = level > 1 ? OUTPUT_VERBOSE | OUTPUT_STATS : 0;
		options->output |= level < 1 ? OUTPUT_QUIET : 0;
	} else if (after(option, "dry-run ")) {
		options->request.options.flags = on ? RECON_DRY_RUN : 0;
	} else if (after(option, "force ")) {
		helper->forced = on;
	} else if (after(option, "cas ") && strchr(option, ':')) {
		const char *id = strrchr(option, ':') + 1;
		(void)snprintf(helper->lease, sizeof(helper->lease), "%.*s", (int)strcspn(id, "\""),
		               id);
	} else if (after(option, "object-format")) {
		helper->names_hash = true;
	} else {
		return after(option, "atomic "); /* there is only ever one ref */
	}
	return true;
}

/* If the far end cannot be asked we fail, since git takes no answer for an empty remote. */
static int list(struct helper *helper, bool for_push)
{
	const struct recon_commit *deployed = &helper->target.deployed;
	int exit_code = target_open(&helper->target, helper->place);
	if (exit_code)
		return exit_code;

	if (deployed->disturbed)
		console_say(&(struct console){ 0 }, "drecon",
		            "a deploy there has not finished, so the files may be of two commits");

	/* git would take a disturbed folder for up to date, and would compare an annotated tag's
	 * own id with that of its commit. */
	bool misleads = for_push && (deployed->disturbed || after(deployed->ref, "refs/tags/"));
	if (*deployed->id && !misleads) {
		if (helper->names_hash)
			(void)fprintf(helper->to_git, ":object-format %s\n",
			              strlen(deployed->id) == GIT_ID_ROOM - 1 ? "sha256" : "sha1");
		if (!for_push)
			(void)fprintf(helper->to_git, "@%s HEAD\n", deployed->ref);
		(void)fprintf(helper->to_git, "%s %s\n", deployed->id, deployed->ref);
	}
	(void)fputc('\n', helper->to_git);
	return 0;
}

/* git has checked only a push to the name that is deployed, and only if it has that commit.
 * It knows these reasons by their words. */
static const char *find_objection(const struct helper *helper, const char *id,
                                  struct dr_error *error)
{
	const char *deployed = helper->target.deployed.id;
	if (*helper->lease)
		return !*deployed || strcmp(helper->lease, deployed) == 0 ? NULL : "stale info";
	enum succession succession;
	if (target_compare(&helper->target, id, &succession, error) != DR_OK)
		return "the history cannot be read";
	if (succession == SUCCESSION_UNKNOWN)
		return "fetch first";
	return succession == SUCCESSION_ASTRAY ? "non-fast forward" : NULL;
}

/* Returns why it was not done, or NULL. */
static const char *push_one(struct helper *helper, const char *source, const char *ref)
{
	bool forced = helper->forced || *source == '+';
	source += *source == '+';
	if (!*source)
		return "a deployment cannot be deleted; remove its folder on the host";

	struct dr_error error = { 0 };
	const struct recon_commit *deployed = &helper->target.deployed;
	char id[GIT_ID_ROOM];
	const char *objection = NULL;
	if (git_find_commit(GIT_AMBIENT, source, id, NULL, &error) != DR_OK)
		objection = "only a commit can be deployed";
	else if (strcmp(id, deployed->id) == 0 && strcmp(ref, deployed->ref) == 0 &&
	         !deployed->disturbed)
		objection = "up to date";
	else if (!forced)
		objection = find_objection(helper, id, &error);
	conclude(error.status, &error);
	if (objection)
		return objection;
	return target_deploy(&helper->target, id, ref) ? "the deploy failed" : NULL;
}

static int push(struct helper *helper)
{
	DR_AUTO(words_free) struct words batch = { 0 };
	do {
		const char *spec = after(helper->line, "push ");
		if (spec && strchr(spec, ':') && !words_add(&batch, spec))
			return conclude(DR_NO_MEMORY, &(struct dr_error){ 0 });
	} while (next_line(helper));
	if (feof(stdin) || ferror(stdin))
		return refuse("git stopped in the middle of a push");

	size_t count = batch.list.count;
	for (size_t i = 0; i < count; i++) {
		char *source = batch.list.items[i];
		char *ref = strrchr(source, ':');
		*ref++ = '\0';
		const char *why = count == 1 ? push_one(helper, source, ref)
		                             : "a folder holds one commit; push one ref at a time";
		if (why)
			(void)fprintf(helper->to_git, "error %s %s\n", ref, why);
		else
			(void)fprintf(helper->to_git, "ok %s\n", ref);
	}
	(void)fputc('\n', helper->to_git);
	return 0;
}

/* "fetch" is claimed only so that we, not git, get to explain. */
static int obey(struct helper *helper)
{
	const char *line = helper->line;
	if (strcmp(line, "capabilities") == 0)
		(void)fputs("push\nfetch\noption\nobject-format\n\n", helper->to_git);
	else if (after(line, "option "))
		(void)fputs(take_option(helper, after(line, "option ")) ? "ok\n" : "unsupported\n",
		            helper->to_git);
	else if (after(line, "list"))
		return list(helper, after(line, "list for-push"));
	else if (after(line, "push "))
		return push(helper);
	else if (after(line, "fetch "))
		return refuse(
			"cannot fetch from a deployed folder, which holds files and no history; "
			"fetch from the repository, or copy the files with 'drecon pull'");
	else
		return refuse("git asked for something that git-remote-drecon does not do");
	return 0;
}

int main(int argc, char **argv)
{
	process_prepare();
	if (argc != 3)
		return refuse("git runs git-remote-drecon by itself, as in "
		              "'git push drecon::HOST:PATH BRANCH'");

	/* What a push prints is for the user, and must not reach git. */
	DR_AUTO(helper_free)
	struct helper helper = { .place = argv[2],
		                 .to_git = fdopen(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0), "w") };
	if (!helper.to_git || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
		return refuse("cannot talk to git");
	if (after(helper.place, "drecon://"))
		return refuse("write the address as drecon::HOST:PATH");

	int exit_code = 0;
	while (!exit_code && next_line(&helper))
		exit_code = obey(&helper);
	return exit_code;
}
