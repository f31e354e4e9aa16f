iblt = declare_dependency(
  dependencies: base,
  link_with: static_library('iblt',
    'estimator.c', 'iblt.c', 'rateless.c', 'row.c',
    dependencies: base))
