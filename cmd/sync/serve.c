#include "cmd/sync/serve.h"

#include <fcntl.h>
#include <unistd.h>

#include "cmd/common/command.h"
#include "cmd/common/host.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/sync/link/link.h"
#include "recon/recon.h"

enum option_id {
	ROOT,
	READ_ONLY,
	HELP,
};

static const struct arg_option option_table[] = {
	{ .help = "Options" },
	{ "root", 0, "DIR", "take every path inside DIR, and let none leave it", ROOT, 0 },
	{ "read-only", 0, NULL, "allow pulls and refuse pushes", READ_ONLY, 0 },
	{ "help", 'h', NULL, "print this help", HELP, 0 },
	{ 0 },
};

struct serve_options {
	bool is_forked;
	const char *root;
	bool read_only;
	bool help;
};

static struct serve_options parse(char *const *words, struct dr_error *error)
{
	struct serve_options options = { 0 };
	struct args args = { .options = option_table, .words = words };
	for (struct arg arg; args_next(&args, &arg, error);) {
		if (!arg.option)
			dr_fail(error, DR_USAGE, arg.value,
			        "serve takes no path; to confine it to a folder, use --root");
		else if (arg.option->id == ROOT)
			options.root = arg.value;
		else if (arg.option->id == READ_ONLY)
			options.read_only = true;
		else
			options.help = true;
	}
	if (options.root && !*options.root)
		dr_fail(error, DR_USAGE, NULL, "--root is empty");
	return options;
}

/* Leaves in `error` only a failure that the client cannot report. */
static dr_status serve(struct link *link, const struct serve_options *options,
                       struct dr_error *error)
{
	struct host host;
	host_init(&host, link->stop);
	host.recon.channel = link_channel(link);
	host.recon.is_local_run = options->is_forked;
	host.recon.root = options->root;
	host.recon.read_only = options->read_only;

	bool client_knows = false;
	dr_status status = recon_serve(&host.recon, &client_knows, error);
	outcome_complete(error, client_knows ? DR_OK : status);
	return status;
}

int serve_parent(int in_fd, int out_fd, const atomic_bool *stop)
{
	struct link link = { .in.fd = in_fd, .out.fd = out_fd, .stop = stop };
	struct dr_error error = { 0 };
	dr_status status = serve(&link, &(struct serve_options){ .is_forked = true }, &error);

	/* Once the parent has hung up or told us to stop, it has its own story to tell. */
	if (error.status != DR_OK && status != DR_LINK && !atomic_load(stop))
		outcome_print(&error, NULL, NULL);
	return outcome_exit_code(status);
}

static dr_status serve_standard_streams(const struct serve_options *options, struct dr_error *error)
{
	if (isatty(STDIN_FILENO))
		return dr_fail(
			error, DR_USAGE, NULL,
			"serve is the far end that push and pull start through ssh, and does "
			"not talk to a terminal; see 'drecon serve --help'");

	struct link link = { .in.fd = STDIN_FILENO,
		             .out.fd = STDOUT_FILENO,
		             .stop = process_catch_signals() };

	/* These flags are shared with whoever started us, so they are put back. */
	int in_flags = fcntl(STDIN_FILENO, F_GETFL);
	int out_flags = fcntl(STDOUT_FILENO, F_GETFL);
	fcntl(STDIN_FILENO, F_SETFL, in_flags | O_NONBLOCK);
	fcntl(STDOUT_FILENO, F_SETFL, out_flags | O_NONBLOCK);
	dr_status status = serve(&link, options, error);
	fcntl(STDOUT_FILENO, F_SETFL, out_flags);
	fcntl(STDIN_FILENO, F_SETFL, in_flags);
	return status;
}

static int run(const struct command *command, char *const *words)
{
	struct dr_error error = { 0 };
	struct serve_options options = parse(words, &error);
	if (options.help)
		return command_help(command);

	dr_status status = error.status;
	if (status == DR_OK)
		status = serve_standard_streams(&options, &error);
	if (error.status != DR_OK)
		outcome_print(&error, NULL, status == DR_USAGE ? outcome_advice(&error) : NULL);
	return outcome_exit_code(status);
}

const struct command serve_command = {
	.name = "serve",
	.summary = "be the far end of a push or a pull, on standard input and output",
	.operands = "",
	.description =
		"Answers one push or pull on standard input and output. They start it through\n"
		"ssh by themselves. Name it in ~/.ssh/authorized_keys to confine a key.\n",
	.examples =
		"  restrict,command=\"drecon serve --root /srv/backups\" ssh-ed25519 AAAA...\n"
		"  restrict,command=\"drecon serve --root /srv/www --read-only\" ssh-rsa AAAA...\n",
	.options = option_table,
	.run = run,
};
