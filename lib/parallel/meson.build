lib_sources += files(
  'sums.c',
  'threads.c',
  'watch.c',
)
