docex_sources += files('outline.c', 'png.c', 'signatures.c', 'zip.c',
  'zip_directory.c', 'zip_record.c')
