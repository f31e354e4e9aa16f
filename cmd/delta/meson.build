cmd_sources += files('delta.c', 'facts.c')
