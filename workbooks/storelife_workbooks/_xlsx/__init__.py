"""The .xlsx format: reading a workbook, and changing some of its cells while the rest stays as it is."""
