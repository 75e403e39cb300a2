project('ane', 'c',
  version: '1.1.0',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'cpp_std=c++17', 'buildtype=release', 'warning_level=3',
    'default_library=both', 'pkgconfig.relocatable=true'])

cc = meson.get_compiler('c')
warnings = ['-Wconversion', '-Wshadow', '-Wvla', '-Wcast-qual', '-Wundef']
add_project_arguments('-D_POSIX_C_SOURCE=200809L', '-fno-math-errno', '-Wstrict-prototypes',
  '-Wmissing-prototypes', warnings, language: 'c')

m_dep = cc.find_library('m', required: false)
blas_dep = dependency(get_option('blas'))

# LAPACKE must have the integers of the BLAS. OpenBLAS's header tells their width.
wide_integers = cc.sizeof('blasint', prefix: '#include <cblas.h>', dependencies: blas_dep) == 8
lapacke_name = get_option('lapacke')
if lapacke_name == 'auto'
  lapacke_name = wide_integers ? 'lapacke64' : 'lapacke'
endif
lapacke_dep = declare_dependency(dependencies: dependency(lapacke_name),
  compile_args: wide_integers ? ['-DLAPACK_ILP64'] : [])
lib_deps = [blas_dep, lapacke_dep, m_dep, dependency('threads')]
if meson.can_run_host_binaries()
  widths = cc.run(files('pkgconfig/integer-widths.c'), dependencies: lib_deps,
    name: 'the BLAS has the integers of its headers')
  if widths.compiled() and widths.returncode() != 0
    error('@0@ and @1@ do not agree on the width of an integer. @2@'.format(get_option('blas'),
      lapacke_name, widths.stdout()) + '64-bit integers need OpenBLAS, and -Dlapacke to match it.')
  endif
endif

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
