lib_sources += files(
  'collapse.c',
  'columns.c',
  'discrete.c',
  'enrich.c',
  'groups.c',
  'jacobian.c',
  'normal.c',
  'objective.c',
  'products.c',
  'sweep.c',
  'system.c',
  'targets.c',
)
