cmd_sources += files('args.c', 'changes.c', 'command.c', 'console.c', 'escape.c', 'json_report.c', 'number.c',
  'outcome.c', 'process.c', 'progress.c', 'suggest.c', 'utf8.c', 'words.c')
