cmd_sources += files('describe.c', 'mend.c', 'protect.c')
