#include "recon/session/terms.h"

#include "base/bits.h"

enum {
	MACHINE_BITS = 14 /* two bytes; a collision costs only compression, on a very fast link */
};

uint64_t terms_machine_tag(const struct run *run)
{
	return bits_low(hash_join(run->keying.seed, root_boot_id()), MACHINE_BITS);
}

void terms_put(const struct run *run, const struct receiver_terms *terms, struct buf *out)
{
	wire_put_age(run->wire, run->wire->heard_us, out);
	buf_put_varint(out, terms_machine_tag(run));
	buf_put_varint(out, terms->meta_parts);
	buf_put_varint(out, terms->time_step_ns);
	wire_put_rough_size(out, terms->held_bytes);
	wire_put_rough_size(out, terms->spare_bytes);
}

struct receiver_terms terms_get(struct run *run, struct cursor *in)
{
	struct receiver_terms terms;
	wire_take_age(run->wire, run->wire->spoke_us, in);
	run->wire->link.same_machine = cursor_varint(in) == terms_machine_tag(run);
	terms.meta_parts = (unsigned)cursor_bounded(in, META_ALL);
	terms.time_step_ns = (uint32_t)cursor_bounded(in, 2 * (uint64_t)NS_PER_S);
	terms.held_bytes = wire_get_rough_size(in);
	terms.spare_bytes = wire_get_rough_size(in);
	return terms;
}
