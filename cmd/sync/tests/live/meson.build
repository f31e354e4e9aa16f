# These borrow the fault shim, like the tests of scanning.
foreach name : ['two_way', 'two_way_cuts', 'two_way_model', 'two_way_sides', 'two_way_state',
    'two_way_watch', 'watch', 'watch_events']
  test(name, python, args: files(name + '_test.py'), kwargs: scanning)
endforeach

test('piecemeal_two_way_model', python, args: files('two_way_model_test.py'),
  kwargs: scanning + {
    'depends': [piecemeal, shim],
    'env': scanning['env'] + {'DRECON': piecemeal.full_path()},
  })
