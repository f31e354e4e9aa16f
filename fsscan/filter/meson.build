fsscan_sources += files('doubt.c', 'filter.c', 'glob.c', 'ignore.c', 'list.c', 'merge.c',
  'picks.c', 'rebase.c', 'rules.c', 'shape.c', 'syntax.c', 'verdict.c')
