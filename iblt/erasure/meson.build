iblt_sources += files('dense.c', 'erasure.c', 'sparse.c')
