test('codes_formats',
  executable('formats_test', 'formats_test.c', dependencies: [recon, codes_damage, cmocka]),
  timeout: 300)

foreach name : ['sidecar', 'coded', 'edits']
  test('fuzz_' + name,
    executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [recon, codes_damage, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach
