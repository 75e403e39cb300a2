lib_sources += files(
  'activation.c',
  'batch.c',
  'edit.c',
  'evaluate.c',
  'pieces.c',
  'point.c',
  'range.c',
  'source.c',
  'surroundings.c',
  'tile.c',
)
