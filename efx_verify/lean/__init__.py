"""Evidence in Lean 4: one self-contained file for a result. Writing it needs no Lean.

Start with statements.py, which writes all that a referee must read, from the definitions in
notions.py and classes.py. evidence.py chooses the proof. That of `holds` starts in holds.py.
docs/how-to/referee.md is the manual.
"""
