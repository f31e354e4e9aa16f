fsscan_sources += files('accounts.c', 'alter.c', 'chmod.c', 'entry.c', 'index.c', 'meta.c',
  'path.c', 'path_tree.c', 'spool.c', 'tree.c')
