docex_sources += files('anchors.c', 'arith.c', 'decoder.c', 'encoder.c', 'finder.c', 'letters.c',
  'mend.c', 'mixer.c', 'model.c', 'pages.c', 'parser.c', 'steps.c')
