recon_sources += files('findings.c', 'recipe.c', 'repack.c', 'traces.c', 'unpack.c', 'unpacked.c')
