"""Networks and catalogues out of tables, and instances back into files."""
