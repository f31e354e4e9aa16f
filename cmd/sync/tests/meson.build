foreach name : ['pace', 'place']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [cmd, cmocka]))
endforeach

foreach name : have_engine ? ['arguments', 'place'] : ['place']
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [cmd, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach
