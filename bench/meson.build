problems_lib = static_library('problems', 'equations.c', 'problems.c',
  'problems_assorted.c', 'problems_assorted_systems.c', 'problems_custom.c',
  'first_order.c', 'problems_first_order.c',
  'problems_published.c', 'problems_smooth.c', 'problems_steady.c', 'problems_treacherous.c', 'problems_varied.c',
  'problems_time_assorted.c', 'problems_time_ode.c', 'problems_time_pde.c', 'references.c',
  include_directories: public_inc)
problems_dep = declare_dependency(link_with: problems_lib, include_directories: '.',
  dependencies: core_dep)

demo = executable('demo', 'demo.c', dependencies: problems_dep)
accuracy = executable('accuracy', 'accuracy.c', 'accuracy_rows.c', 'accuracy_time.c',
  'accuracy_trial.c', dependencies: problems_dep)
executable('solve', 'solve.c', 'accuracy_trial.c', dependencies: problems_dep)
executable('verdicts', 'verdicts.c', dependencies: problems_dep)
subdir('speed')
executable('paper', 'paper.c', 'paper_tables.c', dependencies: problems_dep)
