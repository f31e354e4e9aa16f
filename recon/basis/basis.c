#include "recon/basis/basis.h"

void basis_sender_free(struct basis_sender *basis)
{
	tree_index_free(&basis->tree);
	if (basis->endpoint.options)
		endpoint_free(&basis->endpoint);
	vec_free(&basis->keys);
}

static dr_status open_basis(void *context, const struct endpoint *source)
{
	struct basis_sender *basis = context;
	struct run *run = basis->run;
	struct stat info;
	bool on_disk = !run_has(run, RECON_DEPLOY) && stat(basis->name, &info) == 0;
	bool is_commit = !on_disk && run->options.source.revision;
	bool is_archive = on_disk && !S_ISDIR(info.st_mode) && !endpoint_file_name(source);

	basis->options = run->options;
	basis->options.flags &= ~(uint32_t)RECON_GITIGNORE; /* the source's ignore files count */
	basis->options.source.revision = is_commit ? basis->name : NULL;
	basis->options.source.unpack = is_archive;

	/* What is wrong with an entry of the basis only costs bytes. */
	struct progress_callbacks callbacks = run_callbacks(run);
	callbacks.warned = NULL;
	basis->endpoint = endpoint_at(is_commit ? source->path : basis->name, &basis->options,
	                              source->host, callbacks);
	return endpoint_open_source(&basis->endpoint, run->error);
}

static dr_status scan_basis(void *context)
{
	struct basis_sender *basis = context;
	dr_status status = endpoint_scan(&basis->endpoint, &basis->tree, basis->run->error);
	struct index_reader reader;
	index_reader_init(&reader, &basis->tree);
	for (size_t i = 0; status == DR_OK && i < basis->tree.count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (!vec_push(&basis->keys,
		              document_of(&basis->run->keying, entry->path, entry).key))
			status = DR_NO_MEMORY;
	}
	return status;
}

static void note_difference(void *context, const struct difference *difference)
{
	((struct basis_sender *)context)->difference = difference;
}

void basis_plug_into_sender(struct basis_sender *basis, struct run *run, const char *name,
                            struct sender_hooks *hooks)
{
	*basis = (struct basis_sender){ .run = run, .name = name };
	hooks->guess =
		(struct guess){ basis, open_basis, scan_basis, &basis->keys, note_difference };
	hooks->strategy = (struct strategy){ basis, .send = basis_send_delta };
}
