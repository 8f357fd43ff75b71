"""Reading and writing files: encodings, TOML, tables and the journal."""
