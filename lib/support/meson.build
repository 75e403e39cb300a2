lib_sources += files(
  'arena.c',
  'error.c',
  'float_mode.c',
  'memory.c',
)
