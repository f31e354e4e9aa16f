# The stand-in takes another name here, so that the library's function can be its judge.
stand_in = static_library('suffixes', '../suffixes.c', c_args: '-Ddivsufsort=stand_in',
  dependencies: [base, dependency('libdivsufsort')])
test('static_suffixes', executable('suffixes_test', 'suffixes_test.c', link_with: stand_in,
  dependencies: [base, cmocka, dependency('libdivsufsort')]))
