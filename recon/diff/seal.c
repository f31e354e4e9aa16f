#include "recon/diff/seal.h"

struct sealer sealer_for(const struct keying *keying)
{
	bool is_needed = keying->flags & RECON_SHA256;
	struct digester *digester = is_needed ? digester_new(DIGEST_SHA256) : NULL;
	return (struct sealer){ keying, digester, { .failed = is_needed && !digester } };
}

void sealer_add(struct sealer *sealer, const struct entry *entry)
{
	struct buf *out = &sealer->document;
	if (!sealer->digester)
		return;
	out->size = 0;
	buf_put_text(out, entry->path);
	buf_put_byte(out, entry->kind);
	if (entry_has_target(entry))
		buf_put_text(out, entry->target);
	else if (entry_is_file(entry) && !keying_is_quick(sealer->keying))
		digest_put(out, DIGEST_SHA256, entry->digest);
	else
		checksum_put(out, document_content(sealer->keying, entry));
	digester_add(sealer->digester, out->data, out->size);
}

dr_status sealer_finish(struct sealer *sealer, struct digest *seal)
{
	dr_status status = buf_status(&sealer->document);
	*seal = sealer->digester ? digester_result(sealer->digester) : (struct digest){ 0 };
	digester_free(&sealer->digester);
	buf_free(&sealer->document);
	return status;
}

dr_status seal_attach(struct wire *wire, const struct keying *keying, const struct tree_index *tree)
{
	if (!(keying->flags & RECON_SHA256))
		return DR_OK;
	struct sealer sealer = sealer_for(keying);
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++)
		sealer_add(&sealer, index_read(&reader, i));
	struct digest seal;
	DR_AUTO(buf_free) struct buf value = { 0 };
	dr_status status = sealer_finish(&sealer, &seal);
	digest_put(&value, DIGEST_SHA256, seal);
	return status == DR_OK ? wire_attach(wire, FIELD_SEAL, &value) : status;
}

dr_status seal_take(const struct wire *wire, const struct keying *keying, struct digest *seal)
{
	struct cursor in;
	*seal = (struct digest){ 0 };
	if (!(keying->flags & RECON_SHA256))
		return DR_OK;
	if (!wire_find_field(wire, FIELD_SEAL, &in))
		return DR_MALFORMED;
	*seal = digest_get(&in, DIGEST_SHA256);
	return cursor_finish(&in);
}
