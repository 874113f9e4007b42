"""Finds the tables in delimited text and in worksheets, and judges what each one holds."""
