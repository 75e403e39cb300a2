lib_sources += files(
  'cells.c',
  'pieces.c',
  'pile.c',
  'tree.c',
)
