cmd_sources += files('input.c', 'inspect.c', 'job.c', 'output.c', 'report.c')
