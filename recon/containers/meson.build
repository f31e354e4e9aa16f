recon_sources += files('findings.c', 'recipe.c', 'repack.c', 'traces.c', 'unpack.c',
  'unpack_streams.c', 'unpack_zip.c', 'unpacked.c')
