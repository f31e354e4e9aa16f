iblt_sources += files('decode.c', 'roots.c', 'stream.c')
