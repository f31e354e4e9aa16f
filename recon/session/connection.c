#include "recon/session/connection.h"

struct recon_connection recon_connect(const struct recon_host *host,
                                      struct connection_limits limits)
{
	return (struct recon_connection){ .wire = wire_over(host, true), .limits = limits };
}

void recon_connection_free(struct recon_connection *connection)
{
	wire_free(&connection->wire);
}

bool recon_connection_is_usable(const struct recon_connection *connection)
{
	return connection->state != CONNECTION_SPENT;
}
