test('delta_engine', executable('engine_test', 'engine_test.c', dependencies: [docex, cmocka]))

test('fuzz_delta_stream',
  executable('fuzz_delta_stream', 'fuzz_delta_stream.c', dependencies: [docex, fuzz]),
  args: fuzz_seeds / 'delta_stream', suite: 'fuzz')
