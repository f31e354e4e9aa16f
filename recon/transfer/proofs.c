#include "recon/transfer/proofs.h"

#include <sys/param.h>

void proofs_put(const struct digest *digests, size_t count, size_t row_files, struct buf *out)
{
	DR_AUTO(buf_free) struct buf row = { 0 };
	for (size_t start = 0; start < count; start += row_files) {
		row.size = 0;
		for (size_t i = start; i < MIN(start + row_files, count); i++)
			digest_put(&row, DIGEST_SHA256, digests[i]);
		out->failed |= row.failed;
		digest_put(out, DIGEST_SHA256, digest_of(DIGEST_SHA256, row.data, row.size));
	}
}
