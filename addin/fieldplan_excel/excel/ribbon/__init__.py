"""The Python side of the ribbon: reads the open workbook, runs it in the background, brings results in."""
