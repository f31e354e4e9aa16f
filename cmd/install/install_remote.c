/* The command that puts drecon in the user's home on a host. */
#include <string.h>
#include <sys/utsname.h>

#include "base/str.h"
#include "cmd/install/payload.h"
#include "cmd/install/script.h"
#include "cmd/sync/link/connection.h"
#include "cmd/sync/link/diagnosis.h"

enum {
	PORTION_BYTES = 1 << 16,
	MOST_OUTPUT_BYTES = 1 << 20, /* nearly all of it a banner */
};

struct installation {
	struct connection_options options;
	struct place place;
	char system[sizeof(struct utsname)]; /* ours, as `uname -sm` prints it */
	struct buf program, output;
};

static void installation_free(struct installation *installation)
{
	buf_free(&installation->program);
	buf_free(&installation->output);
}

static dr_status parse_host(const char *text, struct place *place, struct dr_error *error)
{
	DR_AUTO(dr_free) char *login_folder = str_format("%s:.", text);
	if (!login_folder)
		return DR_NO_MEMORY;
	bool valid = place_parse(login_folder, place, &(struct dr_error){ 0 }) == DR_OK &&
	             place_is_remote(place) && strcmp(place->path, ".") == 0;
	place->path = ".";
	return valid ? DR_OK
	             : dr_fail(error, DR_USAGE, text,
	                       "not a host; write [USER@]HOST, with no path, and an IPv6 address "
	                       "in brackets");
}

static dr_status send_program(struct job *job, const struct buf *program,
                              const struct recon_channel *channel)
{
	dr_status status = DR_OK;
	for (size_t sent = 0; status == DR_OK && sent < program->size; sent += PORTION_BYTES) {
		size_t left = program->size - sent;
		status = job_progress(job, "copying", sent, program->size);
		if (status == DR_OK)
			status = channel_write_all(channel, program->data + sent,
			                           left < PORTION_BYTES ? left : PORTION_BYTES);
	}
	return status;
}

/* DR_LINK once the output has ended. */
static dr_status read_output(const struct recon_channel *channel, struct buf *output)
{
	dr_status status = DR_OK;
	while (status == DR_OK) {
		uint8_t data[PORTION_BYTES];
		size_t bytes;
		status = output->size < MOST_OUTPUT_BYTES
		                 ? channel->read(channel->context, data, sizeof(data), &bytes)
		                 : DR_LINK;
		if (status == DR_OK) {
			buf_put(output, data, bytes);
			status = buf_status(output);
		}
	}
	return status;
}

/* A script that refuses hangs up early, and its answer is still there to be read. */
static dr_status talk(struct job *job, struct installation *installation,
                      struct connection *connection)
{
	const struct recon_channel *channel = &connection->host.recon.channel;
	dr_status status = send_program(job, &installation->program, channel);
	if (status != DR_OK && status != DR_LINK)
		return status;
	dr_close(&connection->far.link.out.fd);
	status = read_output(channel, &installation->output);
	return status == DR_LINK ? DR_OK : status;
}

static dr_status refuse(const struct installation *installation, const struct script_answer *answer,
                        const char *evidence, struct dr_error *error)
{
	const char *host = installation->place.host;
	switch (answer->verdict) {
	case SCRIPT_FOREIGN:
		return dr_fail(error, DR_INCOMPATIBLE, NULL,
		               "%s is %s, and this drecon is for %s; run install-remote from a "
		               "machine like it, or build drecon there",
		               host, answer->detail, installation->system);
	case SCRIPT_UNWRITABLE:
		return dr_fail(error, DR_UNUSABLE, NULL,
		               "cannot write " SECOND_TRY_DRECON " on %s%s; check the path, its "
		               "permissions and the free space",
		               host, evidence);
	case SCRIPT_DAMAGED:
		return dr_fail(error, DR_LINK, NULL,
		               "the copy on %s failed its checksum, and was removed%s; run the "
		               "command again",
		               host, evidence);
	case SCRIPT_UNRUNNABLE:
		return dr_fail(error, DR_INCOMPATIBLE, NULL,
		               "the copy does not run on %s, and was removed%s; check whether the "
		               "home there is mounted noexec",
		               host, evidence);
	default:
		return dr_fail(error, DR_INCOMPATIBLE, NULL,
		               "the installer did not run on %s%s; check that ssh gives you a "
		               "shell there, and not a forced command",
		               host, evidence);
	}
}

static void report(struct job *job, const struct installation *installation, const char *on_path)
{
	const char *host = installation->place.host;
	job_fact_text(job, "path", SECOND_TRY_DRECON);
	job_fact_count(job, "sent_bytes", installation->program.size);
	job_close_with(job, "installed drecon " DRECON_VERSION " on %s as " SECOND_TRY_DRECON,
	               host);
	if (*on_path && !strstr(on_path, &SECOND_TRY_DRECON[strlen("~")]))
		job_notice(job, NULL,
		           "%s also has %s, which runs will use; to use the new copy, add "
		           "--remote-drecon='" SECOND_TRY_DRECON "'",
		           host, on_path);
}

static dr_status run_script(struct job *job, struct installation *installation, const char *script)
{
	struct connection connection = { .options = &installation->options,
		                         .place = &installation->place,
		                         .console = &job->console,
		                         .script = script };
	dr_status status = connection_open(&connection, &job->error);
	if (status != DR_OK)
		return status;

	status = talk(job, installation, &connection);
	struct script_answer answer = script_read_answer(&installation->output);
	bool failed = status == DR_OK && answer.verdict != SCRIPT_INSTALLED;
	far_end_finish(&connection.far, failed ? DR_INCOMPATIBLE : status);
	if (failed)
		status = refuse(installation, &answer, diagnose_exit(&connection.far).text,
		                &job->error);
	relay_flush(&connection.far.relay);
	if (status == DR_OK)
		report(job, installation, answer.detail);
	return status;
}

static dr_status install(struct job *job, void *context)
{
	struct installation *installation = context;
	dr_status status = parse_host(job->operands[0], &installation->place, &job->error);
	if (status == DR_OK)
		status = payload_load(job, &installation->program);
	if (status != DR_OK)
		return status;

	struct utsname ours;
	uname(&ours);
	(void)snprintf(installation->system, sizeof(installation->system), "%s %s", ours.sysname,
	               ours.machine);
	DR_AUTO(dr_free) char *script = script_for(&installation->program, installation->system);
	return script ? run_script(job, installation, script) : DR_NO_MEMORY;
}

static void take_option(struct job *job, void *context, const struct arg *arg)
{
	connection_take_option(&((struct installation *)context)->options, arg, &job->error);
}

static int run(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 1,
		                              .take_option = take_option,
		                              .work = install };
	DR_AUTO(installation_free) struct installation installation = { 0 };
	return job_run(command, words, &plan, &installation);
}

static const struct arg_option option_table[] = {
	{ .help = "Connecting" },
	CONNECTION_LINK_OPTIONS(0),
	JOB_COMMON_OPTIONS,
	{ 0 },
};

const struct command install_remote_command = {
	.name = "install-remote",
	.summary = "put drecon in your home on a host that lacks it",
	.operands = "[USER@]HOST",
	.description =
		"Copies a statically linked drecon through ssh to " SECOND_TRY_DRECON " on HOST,\n"
		"where later runs find it. HOST needs no root, compiler or libraries, but must\n"
		"have this machine's system and architecture. Run it again to upgrade.\n",
	.examples = "  drecon install-remote web\n"
		    "  drecon install-remote -e 'ssh -p 2222' me@build\n",
	.options = option_table,
	.run = run,
};
