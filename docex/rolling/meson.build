docex_sources += files('avx2.c', 'sieve.c')
