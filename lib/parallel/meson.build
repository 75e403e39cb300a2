lib_sources += files(
  'threads.c',
  'watch.c',
)
