lib_sources += files(
  'arena.c',
  'error.c',
  'memory.c',
)
