# Each family of sketches adds its sources.
iblt_sources = files('estimator.c', 'iblt.c', 'rateless.c', 'row.c')
iblt_families = ['syndrome', 'erasure', 'hamming']
foreach family : iblt_families
  subdir(family)
endforeach

iblt = declare_dependency(
  dependencies: base,
  link_with: static_library('iblt', iblt_sources, dependencies: base))

if cmocka.found()
  subdir('tests')
  foreach family : iblt_families
    subdir(family / 'tests')
  endforeach
endif
