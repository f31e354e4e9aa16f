foreach name : ['filter', 'glob']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [fsscan, cmocka]))
endforeach

test('fuzz_filter', executable('fuzz_filter', 'fuzz_filter.c', dependencies: [fsscan, fuzz]),
  args: fuzz_seeds / 'filter', suite: 'fuzz')
foreach name : ['doubt', 'filter_syntax', 'rebase']
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c',
    dependencies: [fsscan, fuzz]), args: fuzz_seeds / name, suite: 'fuzz')
endforeach
