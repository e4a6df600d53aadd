"""The limits on a model's size. docs/models.md states them."""

MAX_SPECIES = 128
MAX_NAMES = 5_000  # Species, parameters and definitions together.
MAX_NAME_LENGTH = 100
MAX_FORMULA_LENGTH = 10_000
MAX_TOTAL_LENGTH = 300_000
MAX_NESTING = 100
MAX_EXPONENT = 1_000
MAX_OPERATIONS = 20_000
MAX_FILE_BYTES = 1_000_000
MAX_CELLML_BYTES = 20_000_000
MAX_KEY_PARTS = 8  # Of a dotted key in a TOML file.
# Nodes visited in the search for removable singularities: a few seconds. O'Hara-Rudy needs 2 million.
MAX_SEARCH = 12_000_000
