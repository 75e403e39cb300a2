project('ane', 'c',
  version: '1.0.0',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'cpp_std=c++17', 'buildtype=release', 'warning_level=3',
    'default_library=both', 'pkgconfig.relocatable=true'])

cc = meson.get_compiler('c')
warnings = ['-Wconversion', '-Wshadow', '-Wvla', '-Wcast-qual', '-Wundef']
add_project_arguments('-D_POSIX_C_SOURCE=200809L', '-fno-math-errno', '-Wstrict-prototypes',
  '-Wmissing-prototypes', warnings, language: 'c')

m_dep = cc.find_library('m', required: false)
lib_deps = [dependency(get_option('blas')), dependency('lapacke'), m_dep, dependency('threads')]
public_inc = include_directories('include')

subdir('lib')
subdir('pkgconfig')
subdir('include/fortran')

cmocka_dep = dependency('cmocka',
  required: get_option('tests').disable_auto_if(meson.is_subproject()))
if cmocka_dep.found()
  subdir('bench')
  subdir('tests')
endif
