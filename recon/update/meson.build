recon_sources += files('backup.c', 'commit.c', 'decide.c', 'flush.c', 'merge.c', 'origins.c',
  'place.c', 'remember.c', 'report.c', 'site.c', 'spellings.c', 'stage.c', 'steps.c',
  'write_behind.c')
