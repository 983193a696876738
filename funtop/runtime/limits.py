"""Limits on input, set above real use. `docs/limits.md` lists them."""

MAX_FORMULA_LENGTH = 2_000_000
MAX_NESTING = 100
MAX_PATHS = 4096  # through a callable
MAX_DECISIONS = 300  # on one path
MAX_EXPONENT = 1_000_000
MAX_DIGITS = 1_000
MAX_DECIMAL_EXPONENT = 5_000
MAX_DIMENSION = 16
MAX_PERSISTENCE_DIMENSION = 8  # a complex has about 2^n cells per box, each with 2^n boxes around
MAX_DEPTH = 60  # the coordinates of a box and of its centre fit in int64
MAX_BOXES = 500_000_000  # the nodes of the tree are numbered in int32
MAX_FIELD = 2**31 - 1  # the product of two coefficients fits in int64
MAX_MODES = 2**22
MAX_MODES_PER_AXIS = 2**14
MAX_COEFFICIENT = 1e200
MAX_FILE_BYTES = 2**28
