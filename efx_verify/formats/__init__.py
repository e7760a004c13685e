"""Reading and writing files. Internal; docs/formats.md describes the formats."""
