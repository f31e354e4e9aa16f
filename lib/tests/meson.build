test('library', executable('library_test', 'library_test.c', link_with: libdrecon,
  dependencies: [base, cmocka]))
test('library_example', executable('example', '../example.c', link_with: libdrecon,
  include_directories: '..'))

test('library_files', python, args: files('files_test.py'), kwargs: end_to_end + {
  'depends': [drecon, libdrecon]})
