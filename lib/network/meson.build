lib_sources += files(
  'edit.c',
  'evaluate.c',
  'tile.c',
)
