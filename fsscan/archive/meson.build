fsscan_sources += files('archive.c', 'extraction.c', 'inflow.c', 'member.c')
fsscan_needs += dependency('zlib')
