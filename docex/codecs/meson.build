docex_sources += files('codec.c', 'verifier.c',
  'deflate/corrections.c', 'deflate/deflate.c', 'deflate/framing.c', 'deflate/huffman.c',
  'deflate/matcher.c', 'deflate/plain.c', 'deflate/reader.c', 'deflate/recipe.c',
  'deflate/tables.c', 'deflate/token_predictor.c', 'deflate/tokens.c', 'deflate/tuner.c',
  'deflate/unwrap.c', 'deflate/writer.c',
  'packers/bzip2.c', 'packers/packer.c', 'packers/xz.c', 'packers/zstd.c')
docex_needs += [dependency('liblzma', version: '>= 5.2'), dependency('zlib'),
  cc.find_library('bz2', has_headers: 'bzlib.h')]
