fsscan_sources += files('filter.c', 'glob.c', 'ignore.c', 'list.c', 'rules.c')
