fsscan_sources += files('entry.c', 'meta.c', 'path.c', 'spool.c', 'tree.c')
