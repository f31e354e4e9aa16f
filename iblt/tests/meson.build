iblt_trials = declare_dependency(
  dependencies: iblt,
  link_with: static_library('trials', 'trials.c', dependencies: iblt))

foreach name : ['estimator', 'iblt', 'rateless']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [iblt_trials, cmocka]))
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [iblt, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach

executable('measure', 'measure.c',
  dependencies: [iblt_trials, cc.find_library('m', required: false)])
