"""The hosts of storelife's worksheet functions: Excel, LibreOffice Calc and the command line."""
