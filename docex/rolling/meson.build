docex_sources += files('avx512.c', 'sieve.c')
