"""The one reader: from cell values, as people type them, to what the models take."""
