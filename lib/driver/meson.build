lib_sources += files(
  'history.c',
  'options.c',
)
