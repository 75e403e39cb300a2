lib_sources += files(
  'activation.c',
  'edit.c',
  'evaluate.c',
  'point.c',
  'tile.c',
)
