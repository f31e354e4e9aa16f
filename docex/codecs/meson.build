docex_sources += files('verifier.c',
  'gzip/corrections.c', 'gzip/deflate.c', 'gzip/huffman.c', 'gzip/matcher.c', 'gzip/plain.c',
  'gzip/reader.c', 'gzip/recipe.c', 'gzip/tables.c', 'gzip/token_predictor.c', 'gzip/tokens.c',
  'gzip/tuner.c', 'gzip/unwrap.c', 'gzip/writer.c',
  'packers/bzip2.c', 'packers/packer.c', 'packers/xz.c', 'packers/zstd.c')
docex_needs += [dependency('liblzma', version: '>= 5.2'), cc.find_library('bz2', has_headers: 'bzlib.h')]
