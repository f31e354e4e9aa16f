docex_sources += files('blocks.c', 'fast_check.c', 'fingerprint.c', 'grid.c', 'ims.c', 'locate.c',
  'measure.c', 'patchwork.c', 'recover.c', 'shape.c', 'shifts.c', 'single.c', 'wanted.c')
