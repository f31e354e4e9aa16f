cmd_sources += files('delta.c')
