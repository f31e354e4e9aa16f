cgk_trials = declare_dependency(
  dependencies: cgk,
  link_with: static_library('cgk_trials', 'strings.c', 'trials.c', dependencies: cgk))

executable('papers_estimators', '../../bench/papers_estimators.c', dependencies: cgk_trials)

foreach name : ['distance', 'embedding', 'histogram']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [cgk_trials, cmocka]))
endforeach

test('fuzz_distance', executable('fuzz_distance', 'fuzz_distance.c', dependencies: [cgk, fuzz]),
  args: fuzz_seeds / 'distance', suite: 'fuzz')
