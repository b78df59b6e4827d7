"""LibreOffice Calc: Basic functions, a bridge inside LibreOffice, and a worker in our own Python."""
