foreach name : ['hamming', 'parity']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [iblt, libm, cmocka]))
endforeach

test('fuzz_hamming', executable('fuzz_hamming', 'fuzz_hamming.c', dependencies: [iblt, fuzz]),
  args: fuzz_seeds / 'hamming', suite: 'fuzz')
