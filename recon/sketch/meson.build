recon_sources += files('cascade.c', 'cascade_read.c', 'documents.c', 'hybrid.c', 'methods.c',
  'plain.c', 'recovery.c', 'reduction.c', 'roster.c', 'sizing.c', 'sketch.c', 'verbatim.c',
  'trees/apply.c', 'trees/doubling.c', 'trees/entries.c', 'trees/file.c', 'trees/make.c',
  'trees/supply.c')
