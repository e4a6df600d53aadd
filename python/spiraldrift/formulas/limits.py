"""The limits on a model's size. docs/models.md states them."""

MAX_SPECIES = 32
MAX_NAMES = 2_000  # Species, parameters and definitions together.
MAX_NAME_LENGTH = 100
MAX_FORMULA_LENGTH = 10_000
MAX_TOTAL_LENGTH = 100_000
MAX_NESTING = 100
MAX_EXPONENT = 1_000
MAX_OPERATIONS = 20_000
MAX_FILE_BYTES = 1_000_000
MAX_KEY_PARTS = 8  # Of a dotted key in a TOML file.
MAX_SEARCH = 1_000_000  # Nodes visited in the search for removable singularities.
