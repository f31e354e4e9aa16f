cmd_sources += files('arg_value.c', 'args.c', 'changes.c', 'command.c', 'console.c', 'escape.c',
  'host.c', 'json_report.c', 'list_file.c', 'number.c', 'outcome.c', 'process.c', 'progress.c',
  'remembering.c', 'selection.c', 'source_options.c', 'streams.c', 'suggest.c', 'summary.c',
  'utf8.c', 'words.c')
