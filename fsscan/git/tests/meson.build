test('fuzz_listing', executable('fuzz_listing', 'fuzz_listing.c', dependencies: [fsscan, fuzz]),
  args: fuzz_seeds / 'listing', suite: 'fuzz')
