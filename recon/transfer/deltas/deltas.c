#include "recon/transfer/deltas/deltas.h"

#include "docex/stream.h"

void older_files_free(struct older_files *older)
{
	file_row_free(&older->row);
	vec_free(&older->places);
	bitmap_free(&older->replacing);
}

bool deltas_header_is_due(const struct transfer_means *means, unsigned pass_number)
{
	return !wire_can(means->wire, CAPABILITY_DELTAS) && !pass_number &&
	       means->endpoint->options->flags & RECON_BASIS;
}

dr_status deltas_put_proof(const struct text *references, struct buf *out)
{
	DR_AUTO(digester_free) struct digester *digester = digester_new(DIGEST_SHA256);
	dr_status status =
		digester ? text_pour(references, text_span(references), sink_to_digester(digester))
			 : DR_NO_MEMORY;
	if (status == DR_OK)
		digest_put(out, DIGEST_SHA256, digester_result(digester));
	return status == DR_OK ? buf_status(out) : status;
}
