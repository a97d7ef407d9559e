"""The largest input that is read. Each limit is above real use and stops a damaged file early."""

MIB = 2**20

LINE_BYTES = 64 * MIB
COLUMNS = 2_000_000
CLASSES = 2_000
# After decompression. Other tables than expression are held in memory as text.
MATRIX_BYTES = 64 * 1024 * MIB
TABLE_BYTES = 256 * MIB
YAML_BYTES = 8 * MIB
FILES = 50_000
WORKBOOK_BYTES = 2048 * MIB
WORKBOOK_CELLS = 100_000_000
# Past EXPANSION_FROM bytes, a file may be at most EXPANSION times its compressed size.
EXPANSION = 500
EXPANSION_FROM = 128 * MIB


def size_in_words(size: int) -> str:
    """'64 MiB', '2 GiB'."""
    return f"{size / (1024 * MIB):g} GiB" if size >= 1024 * MIB else f"{size / MIB:g} MiB"
