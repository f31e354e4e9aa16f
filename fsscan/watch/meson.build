fsscan_sources += files('backlog.c', 'events.c', 'monitor.c', 'watches.c')
