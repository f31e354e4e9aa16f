#include "cmd/sync/link/connection.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/str.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/sync/link/diagnosis.h"

void connection_take_option(struct connection_options *options, const struct arg *arg,
                            struct dr_error *error)
{
	bool is_on = !arg->is_negated;
	switch ((enum connection_option)arg->option->flags) {
	case CONNECTION_SHELL:
		options->shell = is_on ? arg_text(arg, error) : NULL;
		break;
	case CONNECTION_REMOTE_DRECON:
		options->remote_drecon = is_on ? arg_text(arg, error) : NULL;
		break;
	case CONNECTION_BWLIMIT:
		options->limits.most_bytes_per_s = is_on ? arg_size(arg, 1024, error) : 0;
		break;
	case CONNECTION_TIMEOUT:
		options->limits.timeout_s = is_on ? (unsigned)arg_number(arg, INT_MAX, error) : 0;
		break;
	case CONNECTION_IPV4:
		options->ip_option = is_on ? "-4" : NULL;
		break;
	case CONNECTION_IPV6:
		options->ip_option = is_on ? "-6" : NULL;
		break;
	}
}

static const char *choose_shell(const struct connection_options *options)
{
	const char *shell = options->shell ? options->shell : getenv("DRECON_RSH");
	return shell && shell[strspn(shell, " ")] ? shell : "ssh";
}

static const char *choose_drecon(const struct connection_options *options)
{
	return options->remote_drecon ? options->remote_drecon : "drecon";
}

/* Adds words such as "ssh -l me host drecon serve". */
static dr_status spell_login(const struct connection *connection, const char *drecon,
                             struct words *words, struct dr_error *error)
{
	const struct place *place = connection->place;
	const char *shell = choose_shell(connection->options);
	dr_status status = words_split(words, shell);
	if (status == DR_USAGE)
		return dr_fail(error, status, NULL, "the remote shell has an open quote: %s",
		               shell);

	bool built = status == DR_OK;
	const char *ip_option = connection->options->ip_option;
	if (built && ip_option && words->list.count &&
	    strcmp(path_name(words->list.items[0]), "ssh") == 0)
		built = words_add(words, ip_option);
	if (place->user[0])
		built = built && words_add(words, "-l") && words_add(words, place->user);
	built = built && words_add(words, place->host);
	if (connection->script)
		built = built && words_add(words, connection->script);
	else
		built = built && words_add(words, drecon) && words_add(words, "serve");
	return built ? DR_OK : DR_NO_MEMORY;
}

static dr_status start_remote(struct connection *connection, struct dr_error *error)
{
	const struct connection_options *options = connection->options;
	DR_AUTO(words_free) struct words command = { 0 };
	dr_status status = spell_login(connection, choose_drecon(options), &command, error);
	if (status == DR_OK && !options->remote_drecon && !connection->script)
		status = spell_login(connection, SECOND_TRY_DRECON, &connection->second.command,
		                     error);
	if (status == DR_OK)
		status = far_end_start_shell(&connection->far, command.list.items, error);
	if (status != DR_OK)
		second_try_free(&connection->second);
	return status;
}

static dr_status start_local(struct connection *connection, struct dr_error *error)
{
	/* A server expands "~". In a local path, one that the shell has left alone is a name. */
	if (connection->far_path[0] == '~') {
		connection->dotted_path = str_format("./%s", connection->far_path);
		if (!connection->dotted_path)
			return DR_NO_MEMORY;
		connection->far_path = connection->dotted_path;
	}
	dr_status status = far_end_start_local(&connection->far, error);
	if (status != DR_OK)
		dr_free(&connection->dotted_path);
	return status;
}

dr_status connection_open(struct connection *connection, struct dr_error *error)
{
	const struct connection_options *options = connection->options;
	struct far_end *far = &connection->far;
	far->link = (struct link){ .in.pace.bytes_per_s = options->limits.most_bytes_per_s,
		                   .out.pace.bytes_per_s = options->limits.most_bytes_per_s,
		                   .timeout_s = options->limits.timeout_s,
		                   .stop = process_catch_signals() };
	far->relay.console = connection->console;
	far->relay.speaker = connection->place->host;
	connection->far_path = connection->place->path;
	connection->second.far = far;

	dr_status status = place_is_remote(connection->place) ? start_remote(connection, error)
	                                                      : start_local(connection, error);
	host_init(&connection->host, far->link.stop);
	connection->host.recon.is_local_run = !place_is_remote(connection->place);
	connection->host.recon.channel = second_try_channel(&connection->second);
	connection->recon = recon_connect(&connection->host.recon, options->limits);
	return status;
}

void connection_close(struct connection *connection, dr_status status, bool greeted,
                      struct dr_error *error)
{
	struct far_end *far = &connection->far;
	far_end_finish(far, status);
	if (status != DR_OK)
		outcome_complete(error, status);
	if (status == DR_INCOMPATIBLE && !greeted)
		diagnose_no_greeting(far, connection->place, choose_drecon(connection->options),
		                     error);
	else if (status == DR_LINK)
		diagnose_broken_link(far, error);
	relay_flush(&far->relay);
	recon_connection_free(&connection->recon);
	second_try_free(&connection->second);
	dr_free(&connection->dotted_path);
}

dr_status connection_run(struct connection *connection, const struct recon_request *request,
                         struct recon_stats *stats, struct dr_error *error)
{
	struct recon_request addressed = *request;
	addressed.remote_path = connection->far_path;
	dr_status status = recon_run(&connection->recon, &addressed, stats, error);
	connection_close(connection, status, stats->protocol_version != 0, error);
	return status;
}
