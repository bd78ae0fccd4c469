"""The files that are written: PDF, Word, workbook, CSV and JSON."""
