#include "recon/delta/unwrap.h"

#include "docex/codecs/gzip/gzip.h"
#include "recon/delta/watch.h"

const char *wrapping_name(enum wrapping wrapping)
{
	static const char *const names[WRAPPING_COUNT] = { "none", "gzip", "xz", "zstd", "bzip2" };
	return names[wrapping];
}

const struct packer *wrapping_packer(enum wrapping wrapping)
{
	static const struct packer *const packers[WRAPPING_COUNT] = { [WRAPPING_XZ] = &xz_packer,
		                                                      [WRAPPING_ZSTD] =
		                                                              &zstd_packer,
		                                                      [WRAPPING_BZIP2] =
		                                                              &bzip2_packer };
	return packers[wrapping];
}

dr_status wrapping_detect(const struct text *file, enum wrapping *wrapping)
{
	uint8_t head[PACKER_HEAD_BYTES];
	dr_status status = packer_read_head(file, 0, head);
	*wrapping = memcmp(head, "\x1f\x8b\x08", 3) == 0 ? WRAPPING_GZIP : WRAPPING_NONE;
	for (enum wrapping kind = WRAPPING_XZ; kind < WRAPPING_COUNT; kind++) {
		if (wrapping_packer(kind)->starts(head))
			*wrapping = kind;
	}
	return status;
}

struct capped {
	struct scratch *scratch;
	uint64_t most_bytes;
};

static dr_status write_capped(void *context, const void *data, size_t bytes)
{
	struct capped *capped = context;
	if (bytes > capped->most_bytes - capped->scratch->bytes)
		return DR_LIMIT;
	return sink_write(capped->scratch->sink, data, bytes);
}

dr_status unwrap(struct unwrapped *unwrapped, struct delta_task *task, const struct text *file,
                 enum wrapping wrapping)
{
	unwrapped_free(unwrapped);
	uint64_t file_bytes = text_bytes(file);
	*unwrapped = (struct unwrapped){ .wrapping = wrapping,
		                         .contents = file,
		                         .inner_bytes = file_bytes,
		                         .packed_bytes = file_bytes };
	struct scratch *scratch = &unwrapped->scratch;
	scratch_init(scratch, task->host.scratch_folder, task->error);
	struct scratch *tokens = &unwrapped->tokens;
	scratch_init(tokens, task->host.scratch_folder, task->error);
	unwrapped->record = gzip_record_over((struct token_store){ tokens->sink, &tokens->text });
	if (wrapping == WRAPPING_NONE)
		return DR_OK;

	struct watched_text watched;
	const struct text *in = watch_text(&watched, file, &task->host, "decompressing");
	struct sink out = { &(struct capped){ scratch, unpack_limit(file_bytes) }, write_capped };
	struct gzip_unwrapping gzip = { in, out, &scratch->text,
		                        file == task->old.text ? &unwrapped->record : NULL };
	dr_status status = wrapping == WRAPPING_GZIP
	                           ? gzip_unwrap(&gzip, &unwrapped->packed_bytes)
	                           : packer_unwrap(wrapping_packer(wrapping), in, out,
	                                           &unwrapped->members, &unwrapped->packed_bytes);
	unwrapped->contents = &scratch->text;
	unwrapped->inner_bytes = scratch->bytes;
	return status == DR_OK ? text_pour(in, (struct span){ unwrapped->packed_bytes, file_bytes },
	                                   scratch->sink)
	                       : status;
}

void unwrapped_free(struct unwrapped *unwrapped)
{
	vec_free(&unwrapped->members);
	gzip_record_free(&unwrapped->record);
	scratch_free(&unwrapped->scratch);
	scratch_free(&unwrapped->tokens);
}
