docex_sources += files('anchors.c', 'approximate_copy.c', 'arith.c', 'decoder.c', 'encoder.c',
  'finder.c', 'literals.c', 'mixer.c', 'model.c', 'pages.c', 'parser.c', 'steps.c')
