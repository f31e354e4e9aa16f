docex_sources += files('doubling.c', 'embedded.c', 'lined_up.c',
  'search_course.c', 'search_receiver.c', 'search_sender.c', 'search_tree.c')
docex_needs += dependency('libdivsufsort')
