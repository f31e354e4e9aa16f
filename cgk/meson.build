cgk = declare_dependency(
  dependencies: [base, iblt, libm],
  link_with: static_library('cgk',
    'distance.c', 'embedding.c', 'histogram.c', 'parsing.c', 'signature.c',
    dependencies: [base, iblt, libm]))

if cmocka.found()
  subdir('tests')
endif
