# Under the address sanitizer the SIMD kernels are some twenty times slower. Programs that run whole
# solves link plain copies in their place, and the tests of the layers below keep the checked ones.
plain_kernels = []
foreach kernel_set, flags : get_option('b_sanitize').contains('address') ? kernel_sets : {}
  if kernel_set != 'blas'
    plain_kernels += static_library('plain-' + kernel_set, simd_sources, kwargs: kernel_settings,
      c_args: kernel_args + flags + ['-DANE_KERNEL_SET=' + kernel_set, '-fno-sanitize=all'])
  endif
endforeach
solving_dep = declare_dependency(link_whole: plain_kernels)

problems_lib = static_library('problems',
  'equations.c', 'first_order.c', 'problems.c', 'problems_assorted.c',
  'problems_assorted_systems.c', 'problems_custom.c', 'problems_first_order.c',
  'problems_published.c', 'problems_smooth.c', 'problems_steady.c', 'problems_time_assorted.c',
  'problems_time_ode.c', 'problems_time_pde.c', 'problems_treacherous.c', 'problems_varied.c',
  'references.c',
  c_args: '-Wno-missing-field-initializers', # a problem leaves most of its members zero
  include_directories: public_inc)
problems_dep = declare_dependency(link_with: problems_lib, include_directories: '.',
  dependencies: core_dep)

demo = executable('demo', 'demo.c', dependencies: [problems_dep, solving_dep])
accuracy = executable('accuracy', 'accuracy.c', 'accuracy_rows.c', 'accuracy_time.c',
  'accuracy_trial.c', dependencies: [problems_dep, solving_dep])
executable('solve', 'solve.c', 'accuracy_trial.c', dependencies: problems_dep)
executable('verdicts', 'verdicts.c', dependencies: problems_dep)
subdir('speed')
executable('paper', 'paper.c', 'paper_tables.c', dependencies: problems_dep)
