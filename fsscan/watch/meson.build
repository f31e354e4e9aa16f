fsscan_sources += files('backlog.c', 'monitor.c', 'watches.c')
