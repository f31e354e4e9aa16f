foreach name : ['alterations', 'index', 'snapshot', 'tree']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [fsscan, cmocka]))
endforeach

test('fuzz_alterations', executable('fuzz_alterations', 'fuzz_alterations.c',
  dependencies: [fsscan, fuzz]), args: fuzz_seeds / 'alterations', suite: 'fuzz')
