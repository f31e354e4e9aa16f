recon_sources += files('cascade.c', 'cascade_read.c', 'documents.c', 'hybrid.c', 'methods.c',
  'plain.c', 'recovery.c', 'reduction.c', 'roster.c', 'sizing.c', 'sketch.c', 'verbatim.c',
  'trees/apply.c', 'trees/doubling.c', 'trees/entries.c', 'trees/file.c', 'trees/make.c',
  'trees/tracker.c')

# recon/sync refers to the methods weakly, which would leave them in the archive.
recon_needs += declare_dependency(link_args: '-Wl,-u,ims_method')
