cmd_sources += files('install_remote.c', 'payload.c', 'script.c')
