"""Excel for Windows: the .xlam, built from the installed xlwings, and where it goes."""
