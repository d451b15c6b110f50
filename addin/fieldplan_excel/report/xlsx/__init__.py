"""Edits an .xlsx file's XML in place. All that is not edited stays as it is, which no library's round trip allows."""
