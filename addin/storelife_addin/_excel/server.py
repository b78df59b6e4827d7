"""Started by the add-in, with the class id that xlwings' DLL will ask COM for."""

import os
import sys

if __name__ == "__main__":
    # Excel's current folder may be that of a received workbook.
    os.chdir(sys.prefix)
    import xlwings

    xlwings.serve(sys.argv[1])  # type: ignore[call-arg]  # Off Windows it is a stub.
