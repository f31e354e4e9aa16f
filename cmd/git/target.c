#include "cmd/git/target.h"

#include <stdlib.h>
#include <string.h>

#include "cmd/common/outcome.h"
#include "cmd/sync/report.h"
#include "recon/deploy/deploy.h"

static void hang_up(struct target *target)
{
	if (target->is_connected)
		connection_close(&target->connection, DR_OK, true, &(struct dr_error){ 0 });
	target->is_connected = false;
}

void target_free(struct target *target)
{
	hang_up(target);
	buf_free(&target->shell);
	buf_free(&target->remote_drecon);
}

int conclude(dr_status status, struct dr_error *error)
{
	if (status != DR_OK) {
		outcome_complete(error, status);
		outcome_print(error, NULL, NULL);
	}
	return outcome_finish(status);
}

dr_status setting_get(const char *key, struct buf *value, struct dr_error *error)
{
	bool is_set;
	return git_ask(GIT_AMBIENT, GIT_WORDS("config", "--get", key), value, &is_set, error);
}

static const char *first_set(const char *first, const char *second)
{
	return first && *first ? first : second;
}

/* What was said of drecon counts before what was said of git. */
static dr_status read_settings(struct target *target, struct dr_error *error)
{
	struct connection_options *options = &target->options.connection;
	dr_status status = setting_get(SETTING_REMOTE_DRECON, &target->remote_drecon, error);
	if (status == DR_OK)
		status = setting_get(SETTING_SHELL, &target->shell, error);
	const char *variable = first_set(getenv("DRECON_RSH"), getenv("GIT_SSH_COMMAND"));
	if (status == DR_OK && !target->shell.size && !first_set(variable, NULL))
		status = setting_get("core.sshCommand", &target->shell, error);
	options->shell = first_set(text_of(&target->shell), variable);
	options->remote_drecon = first_set(text_of(&target->remote_drecon), NULL);
	return status;
}

static dr_status dial(struct target *target, struct report *report, struct dr_error *error)
{
	target->connection = (struct connection){ .options = &target->options.connection,
		                                  .place = &target->options.far,
		                                  .console = &report->console };
	return connection_open(&target->connection, error);
}

static dr_status ask(struct target *target, struct report *report, struct dr_error *error)
{
	struct connection *connection = &target->connection;
	hang_up(target);
	dr_status status = dial(target, report, error);
	if (status != DR_OK)
		return status;
	struct recon_stats stats;
	connection->recon.stays_open = true;
	status = deploy_ask(&connection->recon, connection->far_path, &target->deployed, &stats,
	                    error);
	target->is_connected = status == DR_OK && recon_connection_is_usable(&connection->recon);
	if (target->is_connected)
		connection->far.relay.console = &target->idle_console;
	else
		connection_close(connection, status, stats.protocol_version != 0, error);
	return status;
}

int target_open(struct target *target, const char *place)
{
	struct dr_error error = { 0 };
	struct report report;
	report_init(&report, "push", &target->options);
	dr_status status = place_parse(place, &target->options.far, &error);
	if (status == DR_OK)
		status = read_settings(target, &error);
	if (status == DR_OK)
		status = ask(target, &report, &error);
	error.status = status;
	return report_finish(&report, &error);
}

static dr_status holds_deployed(const struct target *target, bool *held, struct dr_error *error)
{
	char id[GIT_ID_ROOM];
	*held = false;
	return *target->deployed.id
	               ? git_find_commit(GIT_AMBIENT, target->deployed.id, id, held, error)
	               : DR_OK;
}

dr_status target_compare(const struct target *target, const char *id, enum succession *succession,
                         struct dr_error *error)
{
	bool held;
	dr_status status = holds_deployed(target, &held, error);
	*succession = *target->deployed.id ? SUCCESSION_UNKNOWN : SUCCESSION_FORWARD;
	if (status != DR_OK || !held)
		return status;
	bool forward = false;
	status = git_ask(GIT_AMBIENT,
	                 GIT_WORDS("merge-base", "--is-ancestor", target->deployed.id, id), NULL,
	                 &forward, error);
	*succession = forward ? SUCCESSION_FORWARD : SUCCESSION_ASTRAY;
	return status;
}

/* Takes the open connection, if there is one. Its link may have died while git ran its hooks. */
static dr_status run(struct target *target, const struct recon_request *request,
                     struct report *report, struct dr_error *error)
{
	struct connection *connection = &target->connection;
	if (target->is_connected && !link_is_quiet(&connection->far.link))
		hang_up(target);
	dr_status status = target->is_connected ? DR_OK : dial(target, report, error);
	if (status != DR_OK)
		return status;
	target->is_connected = connection->recon.stays_open = false;
	connection->far.relay.console = &report->console;
	report_follow(report, connection);
	return connection_run(connection, request, &report->stats, error);
}

static dr_status deploy(struct target *target, const struct recon_deployment *deployment,
                        struct report *report, struct dr_error *error)
{
	bool held;
	dr_status status = holds_deployed(target, &held, error);
	if (status != DR_OK)
		return status;

	struct recon_request request = target->options.request;
	request.local_path = GIT_AMBIENT;
	request.options.source.revision = deployment->commit.id;
	request.basis = held ? deployment->previous : NULL;
	request.deployment = deployment;
	request.seed = host_random_seed();
	return run(target, &request, report, error);
}

int target_deploy(struct target *target, const char *id, const char *ref)
{
	if (target->options.output & OUTPUT_VERBOSE)
		target->options.request.options.flags |= RECON_REPORT_CHANGES;
	struct dr_error error = { 0 };
	struct report report;
	report_init(&report, "push", &target->options);

	struct recon_deployment deployment = { .previous = target->deployed.id };
	(void)snprintf(deployment.commit.id, sizeof(deployment.commit.id), "%s", id);
	if (snprintf(deployment.commit.ref, sizeof(deployment.commit.ref), "%s", ref) >=
	    RECON_REF_ROOM)
		dr_fail(&error, DR_LIMIT, NULL, "the ref's name has %d bytes or more",
		        RECON_REF_ROOM);
	else
		error.status = deploy(target, &deployment, &report, &error);
	int exit_code = report_finish(&report, &error);
	if (!exit_code && !(target->options.request.options.flags & RECON_DRY_RUN))
		target->deployed = deployment.commit;
	return exit_code;
}
