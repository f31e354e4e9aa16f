fsscan_sources += files('entry.c', 'index.c', 'meta.c', 'path.c', 'spool.c', 'tree.c')
