"""How much a file may hold. A day at 1 Hz with all constellations is about 1.2 GB as plain RINEX."""

MAX_SENT_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_MEMBERS = 1000  # files in all the archives of one upload
MAX_NESTING = 4  # archives inside archives
MAX_LINE_BYTES = 65_000  # in line-based formats; a longer line is damage
MAX_RECORDS = 40_000_000  # lines, sentences or tags in one file; that day has up to 25 million as RINEX 2
MIN_RECORD_BYTES = 8  # on average, in a file that has more than FREE_RECORDS
FREE_RECORDS = 1_000_000
MAX_LAYOUTS = 1000  # times that one file may declare its columns anew

# Logs shrink 3 to 30 times. Whatever grows faster than this is stopped long before it fills the memory.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 64_000_000
