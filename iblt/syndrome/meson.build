iblt_sources += files('byte_kernels.c', 'bytes.c', 'decode.c', 'roots.c', 'stream.c')
