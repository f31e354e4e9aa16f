project('drecon', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')

# The portable build sees only POSIX, so that the compiler rejects any other call. See base/os/.
portable = get_option('portable') or host_machine.system() != 'linux'
system_args = ['-D_GNU_SOURCE']
if portable
  system_args = ['-D_XOPEN_SOURCE=700', '-Werror=implicit-function-declaration']
endif
if host_machine.system() == 'darwin'
  system_args += ['-D_DARWIN_C_SOURCE', '-Dst_mtim=st_mtimespec', '-Dst_ctim=st_ctimespec']
endif
if not cc.has_header_symbol('errno.h', 'ENODATA', args: system_args)
  system_args += '-DENODATA=ENOMSG'
endif

add_project_arguments(
  system_args, '-D_FILE_OFFSET_BITS=64', '-D_TIME_BITS=64',
  cc.get_supported_arguments('-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
    '-Wformat=2', '-Wundef'),
  language: 'c')

threads = dependency('threads')
xxhash = dependency('libxxhash', version: '>= 0.8')
nettle = dependency('nettle')
zstd = dependency('libzstd', version: '>= 1.4')
jansson = dependency('jansson')
libarchive = dependency('libarchive')
cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  # Tests may use all that the system has, in either build.
  cmocka = declare_dependency(dependencies: cmocka, compile_args: '-D_GNU_SOURCE')
endif

top = include_directories('.')

subdir('base')
subdir('iblt')
subdir('cgk')
subdir('docex')
subdir('fsscan')
subdir('recon')
subdir('cmd')
subdir('cmd/install/static')
subdir('cmd/manual')
subdir('lib')
if cmocka.found()
  subdir('cmd/install/tests')
  subdir('packaging/tests')
endif
