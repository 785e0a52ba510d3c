"""The one reader of CSV, TSV and XLSX tables: start at `table.read_table` and `numbers.read_numbers`."""
