#include "docex/codecs/packers/packer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "docex/codecs/verifier.h"

enum {
	CHUNK_BYTES =
		128 << 10, /* as the zstd program reads; what libzstd writes can depend on it */
};

dr_status packer_pump(flow_step *step, void *state, const struct text *text, struct span *in,
                      struct sink out)
{
	DR_AUTO(dr_free) uint8_t *input = malloc(2 * CHUNK_BYTES);
	if (!input)
		return DR_NO_MEMORY;
	uint8_t *output = input + CHUNK_BYTES;
	struct flow flow = { .in = input, .in_end = input, .out_end = output + CHUNK_BYTES };
	dr_status status = DR_OK;
	while (status == DR_OK && !flow.ended) {
		if (flow.in == flow.in_end && !flow.last) {
			size_t bytes = MIN(span_bytes(*in), CHUNK_BYTES);
			status = text_read(text, (struct span){ in->start, in->start + bytes },
			                   input);
			flow.in = input;
			flow.in_end = input + bytes;
			flow.last = bytes == span_bytes(*in);
		}
		const uint8_t *before = flow.in;
		flow.out = output;
		if (status == DR_OK)
			status = step(state, &flow);
		in->start += (size_t)(flow.in - before);
		if (status == DR_OK)
			status = sink_write(out, output, (size_t)(flow.out - output));
	}
	return status;
}

dr_status packer_read_head(const struct text *file, uint64_t offset, uint8_t *head)
{
	return text_peek(file, (struct span){ offset, text_bytes(file) }, head, PACKER_HEAD_BYTES);
}

struct counter {
	struct sink out;
	uint64_t bytes;
};

static dr_status write_counted(void *context, const void *data, size_t bytes)
{
	struct counter *counter = context;
	counter->bytes += bytes;
	return sink_write(counter->out, data, bytes);
}

dr_status packer_unwrap(const struct packer *packer, const struct text *file, struct sink out,
                        struct packed_members *members, uint64_t *end)
{
	struct counter counter = { out, 0 };
	struct span rest = text_span(file);
	for (;;) {
		uint8_t head[PACKER_HEAD_BYTES];
		*end = rest.start;
		dr_status status = packer_read_head(file, rest.start, head);
		if (status != DR_OK || !packer->starts(head))
			return status;
		if (members->count == PACKER_MOST_MEMBERS)
			return DR_LIMIT;

		uint64_t inner_start = counter.bytes;
		status = packer->unpack(file, &rest, (struct sink){ &counter, write_counted });
		if (status != DR_OK)
			return status;
		if (!vec_push(members, (struct packed_member){ { *end, rest.start },
		                                               { inner_start, counter.bytes } }))
			return DR_NO_MEMORY;
	}
}

dr_status trial_run(struct trial *trial, struct packing packing)
{
	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	dr_status status =
		trial->packer->pack(&packing, trial->contents, trial->member.inner,
	                            verifier_sink(&verifier, trial->file, trial->member.packed));
	trial->packing = packing;
	trial->right_bytes = verifier.rest.start - trial->member.packed.start;
	return verifier_finish(&verifier, status == DR_MALFORMED ? DR_MISFIT : status);
}

/* A member with the settings of the one before it has only its size. */
dr_status packer_write_recipe(const struct packer *packer, const struct text *file,
                              const struct text *contents, const struct packed_members *members,
                              struct packing *likely, struct buf *recipe)
{
	struct trial trial = { .packer = packer, .file = file, .contents = contents };
	bool has_guess = memcmp(likely, &trial.packing, sizeof(*likely)) != 0;
	for (size_t i = 0; i < members->count; i++) {
		trial.member = members->items[i];
		dr_status status = packer_read_head(file, trial.member.packed.start, trial.head);
		if (status == DR_OK)
			status = i || has_guess ? trial_run(&trial, *likely) : DR_MISFIT;
		bool differs = !i || status == DR_MISFIT;
		if (status == DR_MISFIT)
			status = packer->search(&trial);
		if (status != DR_OK)
			return status;
		*likely = trial.packing;
		buf_put_varint(recipe, span_bytes(trial.member.inner) << 1 | differs);
		for (size_t k = 0; differs && k < PACKER_SETTING_COUNT; k++)
			buf_put_varint(recipe, trial.packing.values[k]);
	}
	return buf_status(recipe);
}

dr_status packer_follow_recipe(const struct packer *packer, struct cursor recipe,
                               const struct text *contents, struct sink out)
{
	uint64_t inner_bytes = text_bytes(contents);
	dr_status status = DR_OK;
	struct packing packing = { 0 };
	uint64_t done = 0;
	for (size_t count = 0; status == DR_OK && cursor_left(&recipe); count++) {
		uint64_t word = cursor_bounded(&recipe, (inner_bytes - done) << 1 | 1);
		for (size_t k = 0; word & 1 && k < PACKER_SETTING_COUNT; k++)
			packing.values[k] = cursor_varint(&recipe);
		if (!cursor_require(&recipe, count < PACKER_MOST_MEMBERS))
			return DR_MALFORMED;
		status = packer->pack(&packing, contents, (struct span){ done, done + word / 2 },
		                      out);
		done += word / 2;
	}
	return status == DR_OK && done != inner_bytes ? DR_MALFORMED : status;
}
