cmd_sources += files('apart.c', 'apply.c', 'describe.c', 'follow.c', 'sketch.c')
