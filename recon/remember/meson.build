recon_sources += files('folder.c', 'keep.c', 'manifest.c', 'pack_reader.c', 'pack_writer.c',
  'recall.c', 'remember.c')
