cmd_sources += files('diff.c', 'distance.c', 'survey.c')
