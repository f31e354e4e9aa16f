cmd_sources += files('cache.c')
