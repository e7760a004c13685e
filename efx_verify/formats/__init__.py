"""Reading and writing the files and Python objects that docs/reference/formats.md describes.

Start at instances.py. Every source is first turned into the mapping of the JSON format, by the
reader that sources.py picks. For a table, tables.py makes the cells, sheets.py finds the header,
and layouts.py decides what the rows are, unless `--columns` (columns.py) says so. allocations.py,
traces.py, claims.py and nauty.py read the other inputs. All bytes pass through files.py, and all
JSON through documents.py.
"""
