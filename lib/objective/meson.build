lib_sources += files(
  'collapse.c',
  'discrete.c',
  'groups.c',
  'jacobian.c',
  'normal.c',
  'objective.c',
  'sweep.c',
  'system.c',
)
