fsscan_sources += files('accounts.c', 'alter.c', 'chmod.c', 'entry.c', 'focus.c', 'index.c',
  'meta.c', 'path.c', 'path_tree.c', 'snapshot.c', 'spool.c', 'tree.c', 'zipper.c')
