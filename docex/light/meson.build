docex_sources += files('columns.c', 'decoder.c', 'encoder.c', 'matcher.c')
