exchange_trials = declare_dependency(
  dependencies: [docex, cgk_trials],
  link_with: static_library('exchange_trials', 'trials.c', dependencies: [docex, cgk_trials]))

foreach name : ['exchange', 'halving', 'search']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [exchange_trials, cmocka]))
endforeach

test('fuzz_exchange', executable('fuzz_exchange', 'fuzz_exchange.c', dependencies: [docex, fuzz]),
  args: fuzz_seeds / 'exchange', suite: 'fuzz')

executable('papers_exchanges', '../../../bench/papers_exchanges.c', dependencies: exchange_trials)
