foreach name : ['diff', 'distance', 'protocols']
  test(name + '_command', python, args: files(name + '_test.py'), kwargs: end_to_end)
endforeach
