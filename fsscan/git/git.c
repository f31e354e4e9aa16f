#include "fsscan/git/git.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/os/process.h"
#include "base/vec.h"

struct strings {
	const char **items;
	size_t count, capacity;
};

bool git_is_id(const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (!text[i] || !strchr("0123456789abcdef", text[i]))
			return false;
	return length == 40 || length == 64;
}

/* Those of `git rev-parse --local-env-vars` that say where a repository is. */
static bool locates_repository(const char *variable)
{
	static const char *const names[] = {
		"GIT_DIR=",
		"GIT_COMMON_DIR=",
		"GIT_WORK_TREE=",
		"GIT_IMPLICIT_WORK_TREE=",
		"GIT_INDEX_FILE=",
		"GIT_OBJECT_DIRECTORY=",
		"GIT_ALTERNATE_OBJECT_DIRECTORIES=",
		"GIT_PREFIX=",
		"GIT_GRAFT_FILE=",
		"GIT_SHALLOW_FILE=",
	};
	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (strncmp(variable, names[i], strlen(names[i])) == 0)
			return true;
	return false;
}

static bool add_all(struct strings *list, const char *const *words)
{
	for (; *words; words++)
		if (!vec_push(list, *words))
			return false;
	return true;
}

/* Returns an error number. An empty -C changes nothing. */
static int spawn(struct git *git, const char *const *words, int input, int output)
{
	DR_AUTO(vec_free) struct strings command = { 0 };
	DR_AUTO(vec_free) struct strings variables = { 0 };
	bool built = add_all(&command,
	                     GIT_WORDS("git", "--no-replace-objects", "-C", git->repository)) &&
	             add_all(&command, words) && vec_push(&command, NULL);
	for (char **variable = os_environment(); built && *variable; variable++)
		if (!*git->repository || !locates_repository(*variable))
			built = vec_push(&variables, *variable);
	if (!built || !vec_push(&variables, NULL))
		return ENOMEM;

	posix_spawn_file_actions_t actions;
	posix_spawn_file_actions_init(&actions);
	int number = input < 0 ? posix_spawn_file_actions_addopen(&actions, STDIN_FILENO,
	                                                          "/dev/null", O_RDONLY, 0)
	                       : posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	if (!number)
		number = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	if (!number)
		number = posix_spawn_file_actions_adddup2(&actions, git->complaints, STDERR_FILENO);
	if (!number)
		number = posix_spawnp(&git->pid, "git", &actions, NULL,
		                      (char *const *)command.items, (char *const *)variables.items);
	posix_spawn_file_actions_destroy(&actions);
	return number;
}

dr_status git_start(struct git *git, const char *repository, const char *const *words, int input,
                    struct dr_error *error)
{
	*git = (struct git){ .repository = repository };
	int ends[2];
	if (!os_open_pipe(ends))
		return dr_fail_errno(error, DR_UNUSABLE, repository, "cannot run git");
	DR_AUTO(dr_close) int output = ends[1];
	git->output = fdopen(ends[0], "r");
	if (!git->output) {
		dr_close(&ends[0]);
		return DR_NO_MEMORY;
	}
	git->complaints = os_create_in_memory("git");
	if (git->complaints >= 0)
		errno = spawn(git, words, input, output);
	if (git->complaints >= 0 && !errno)
		return DR_OK;

	dr_status status = dr_fail_errno(error, DR_UNUSABLE, repository, "cannot run git");
	git->pid = 0;
	git_free(git);
	return status;
}

/* Returns the exit code, or -1. */
static int wait_for(struct git *git)
{
	int how = -1;
	if (git->output)
		(void)fclose(git->output);
	git->output = NULL;
	while (git->pid && waitpid(git->pid, &how, 0) < 0 && errno == EINTR)
		continue;
	git->pid = 0;
	return WIFEXITED(how) ? WEXITSTATUS(how) : -1;
}

void git_free(struct git *git)
{
	if (!git->output)
		return;
	if (git->pid)
		kill(git->pid, SIGKILL); /* it only reads, and may be waiting for input */
	wait_for(git);
	dr_close(&git->complaints);
}

dr_status git_finish(struct git *git, bool *yes, struct dr_error *error)
{
	int code = wait_for(git);
	char said[sizeof(error->cause)] = "";
	bool spoke = pread(git->complaints, said, sizeof(said) - 1, 0) > 0;
	dr_close(&git->complaints);
	if (yes)
		*yes = code == 0;
	if (code == 0 || (code == 1 && yes))
		return DR_OK;
	said[strcspn(said, "\n")] = '\0';
	return dr_fail(error, DR_UNUSABLE, git->repository, "git failed: %s",
	               spoke ? said : "it gave no reason");
}

dr_status git_ask(const char *repository, const char *const *words, struct buf *answer, bool *yes,
                  struct dr_error *error)
{
	DR_AUTO(git_free) struct git git;
	DR_AUTO(buf_free) struct buf all = { 0 };
	dr_status status = git_start(&git, repository, words, -1, error);
	if (status != DR_OK)
		return status;
	char piece[4096];
	while (!feof(git.output) && !ferror(git.output))
		buf_put(&all, piece, fread(piece, 1, sizeof(piece), git.output));
	if (ferror(git.output))
		return dr_fail_errno(error, DR_UNUSABLE, repository, "cannot hear git");

	all.size -= all.size && all.data[all.size - 1] == '\n';
	if (all.failed ||
	    (answer && !buf_set_string(answer, all.size ? (const char *)all.data : "", all.size)))
		return DR_NO_MEMORY;
	return git_finish(&git, yes, error);
}

dr_status git_find_commit(const char *repository, const char *revision, char id[GIT_ID_ROOM],
                          bool *found, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf answer = { 0 };
	DR_AUTO(buf_free) struct buf name = { 0 };
	buf_put(&name, revision, strlen(revision));
	buf_put(&name, "^{commit}", sizeof("^{commit}"));
	if (name.failed)
		return DR_NO_MEMORY;

	bool yes = false;
	dr_status status = git_ask(repository,
	                           GIT_WORDS("rev-parse", "--verify", "--quiet", "--end-of-options",
	                                     (const char *)name.data),
	                           &answer, &yes, error);
	yes = status == DR_OK && yes && git_is_id((const char *)answer.data, answer.size);
	(void)snprintf(id, GIT_ID_ROOM, "%s", yes ? (const char *)answer.data : "");
	if (found)
		*found = yes;
	else if (status == DR_OK && !yes)
		return dr_fail(error, DR_UNUSABLE, repository, "there is no commit named '%s'",
		               revision);
	return status;
}
