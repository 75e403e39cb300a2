# Tests, examples and fuzzers are found by their names, so that none can be left out. ./run looks
# for new ones each time; after a plain `meson setup`, reconfigure.
python = import('python').find_installation()
list_files = [python, '-c', 'import glob, sys; print(*sorted(glob.glob(sys.argv[1])))']
fs = import('fs')
sanitized = get_option('b_sanitize') != 'none'

# Tests run side by side, and idle BLAS threads would spin.
test_env = environment({'OPENBLAS_NUM_THREADS': '1'})
test_settings = {'timeout': 900, 'workdir': meson.current_build_dir()}
test_deps = [core_dep, problems_dep, cmocka_dep, dependency('threads')]

# These tests stand between the library and some functions that it calls.
wrapped = {
  'test_faults': ['malloc', 'calloc', 'realloc', 'free', 'clock_gettime'],
  'test_host_files': ['fsync', 'fsetxattr'],
  'test_interruption': ['clock_gettime'],
  'test_lapack': ['LAPACKE_ilaver', 'LAPACKE_dpotrf_work'],
  'test_limits': ['calloc', 'realloc'],
  'test_mesh_faults': ['malloc', 'calloc', 'realloc', 'free', 'clock_gettime'],
  'test_no_allocation': ['calloc', 'realloc'],
  'test_pool': ['pthread_create', 'pthread_join'],
  'test_smooth_faults': ['malloc', 'calloc', 'realloc', 'free', 'clock_gettime'],
  'test_stack': ['ane_blas_enter', 'ane_blas_leave'],
  'test_time_faults': ['malloc', 'calloc', 'realloc', 'free', 'clock_gettime'],
}

# These keep the kernels that the address sanitizer checks.
below_solves = ['test_activations', 'test_adam', 'test_equation_terms', 'test_evaluate',
  'test_gauss_newton', 'test_jacobian', 'test_kernels', 'test_linalg', 'test_moments',
  'test_network', 'test_objective', 'test_smooth_runs', 'test_surroundings']

# These judge the accuracy of long solves, by code that other tests reach too. ./run sanitize
# leaves them out.
long_solves = ['example_burgers_fan', 'example_burgers_shock', 'example_poisson_system',
  'test_custom_solve', 'test_small_features']

# The writers are tried in locales that few machines have installed.
writers_env = environment({'OPENBLAS_NUM_THREADS': '1'})
localedef = find_program('localedef', required: false)
if localedef.found() and fs.is_file('/usr/share/i18n/locales/ps_AF')
  foreach name : ['de_DE', 'ps_AF']
    custom_target(output: name + '.UTF-8', build_by_default: true,
      command: [localedef, '-i', name, '-f', 'UTF-8', '@OUTPUT@'])
  endforeach
  writers_env.set('LOCPATH', meson.current_build_dir())
endif

foreach source : run_command(list_files, 'test_*.c', check: true).stdout().split()
  name = fs.stem(source)
  wraps = []
  foreach function : wrapped.get(name, [])
    wraps += '-Wl,--wrap=' + function
  endforeach
  program = executable(name, source, link_args: wraps,
    dependencies: test_deps + (name in below_solves ? [] : [solving_dep]),
    c_args: ['-DTEST_DATA="@0@"'.format(meson.current_source_dir() / 'data'),
      '-DTEST_SANITIZED=@0@'.format(sanitized.to_int())])
  test(name, program, env: name == 'test_writers' ? writers_env : test_env,
    suite: name in long_solves ? ['long'] : [], kwargs: test_settings)
  if name in ['test_evaluate', 'test_kernels', 'test_linalg', 'test_objective', 'test_stack']
    foreach kernel : ['avx2', 'blas']
      test(name + '_' + kernel, program, env: {'OPENBLAS_NUM_THREADS': '1', 'ANE_KERNEL': kernel},
        kwargs: test_settings)
    endforeach
  endif
endforeach

if add_languages('cpp', native: false, required: get_option('tests'))
  test('test_cpp', executable('test_cpp', 'test_cpp.cpp', dependencies: [test_deps, solving_dep],
      cpp_args: [warnings, '-DTEST_DATA="@0@"'.format(meson.current_source_dir() / 'data')],
      override_options: ['optimization=0']),
    env: test_env, kwargs: test_settings)
endif

foreach source : run_command(list_files, '../docs/examples/*.c', check: true).stdout().split()
  name = 'example_' + fs.stem(source)
  test(name, executable(name, source, dependencies: [ane_dep, solving_dep]), env: test_env,
    suite: ['examples'] + (name in long_solves ? ['long'] : []), kwargs: test_settings)
endforeach
test('demo', demo, args: 'demo-results', env: test_env, suite: ['examples', 'long'],
  kwargs: test_settings)
test('accuracy', accuracy, args: 'quick', env: test_env, suite: 'long', kwargs: test_settings)

if cc.get_id() == 'clang' and get_option('b_sanitize').contains('address')
  foreach source : run_command(list_files, 'fuzz/fuzz_*.c', check: true).stdout().split()
    executable(fs.stem(source), source, dependencies: [core_dep, cmocka_dep],
      link_args: '-fsanitize=fuzzer')
  endforeach
endif

# These use the library as it is installed, so it must need no sanitizer's runtime.
if not sanitized and get_option('default_library') == 'both'
  test_env.set('ANE_BUILD_DIR', meson.project_build_root())
  test_env.set('PYTHONDONTWRITEBYTECODE', '1')
  foreach source : run_command(list_files, 'outside/test_*.py', check: true).stdout().split()
    test(fs.stem(source), python, args: [files(source), '-v'], env: test_env, suite: 'outside',
      depends: [ane_lib.get_shared_lib(), ane_lib.get_static_lib()], priority: 1,
      kwargs: test_settings)
  endforeach
endif
