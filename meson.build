project('ane', 'c',
  version: '1.0.0',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3', 'default_library=both'])

cc = meson.get_compiler('c')
add_project_arguments('-D_POSIX_C_SOURCE=200809L', '-fno-math-errno', '-Wconversion', '-Wshadow',
  '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wcast-qual', '-Wundef', language: 'c')

m_dep = cc.find_library('m', required: false)
lib_deps = [dependency(get_option('blas')), dependency('lapacke'), m_dep,
  dependency('openmp', required: get_option('openmp'))]
public_inc = include_directories('include')

subdir('lib')

cmocka_dep = dependency('cmocka', required: get_option('tests'))
if cmocka_dep.found()
  subdir('bench')
  subdir('tests')
endif
