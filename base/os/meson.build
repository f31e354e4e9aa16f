os_sources = ['unix.c']
foreach subject : ['events', 'file_systems', 'files', 'folders', 'memory', 'process', 'system',
    'xattrs']
  os_sources += (portable ? 'portable' : 'linux') / subject + '.c'
endforeach

os_args = portable ? ['-Wno-unused-parameter'] : []
if host_machine.system() != 'linux'
  # Under strict POSIX, the BSDs hide even what every Unix has, such as flock().
  os_args += '-U_XOPEN_SOURCE'
endif

os = static_library('os', os_sources, c_args: os_args, include_directories: top,
  implicit_include_directories: false, dependencies: [threads, xxhash])
