recon_sources += files('basis.c', 'older.c')
