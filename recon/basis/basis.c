#include "recon/basis/basis.h"

#include "recon/basis/older.h"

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
	return status == DR_OK ? older_list_keys(&basis->run->keying, &basis->tree, &basis->keys)
	                       : status;
}

static dr_status find_older(void *context, const struct older_query *query,
                            struct older_files *older)
{
	const struct basis_sender *basis = context;
	return older_match(&basis->tree, &basis->keys, query->difference, query->most_bytes, older,
	                   basis->run->error);
}

void basis_plug_into_sender(struct basis_sender *basis, struct run *run, const char *name,
                            struct sender_hooks *hooks)
{
	*basis = (struct basis_sender){ .run = run, .name = name };
	hooks->guess = (struct guess){ basis, open_basis, scan_basis, &basis->keys };
	hooks->older = (struct older_finder){ basis, find_older, .is_named = true };
}
