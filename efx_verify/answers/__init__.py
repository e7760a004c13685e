"""The commands' answers in words, for the terminal and for report pages alike.

Start at output.py, which prints lines and tables, or keeps them in a transcript (transcript.py)
from which a page is made. statements.py words the results of `prove`, and searches.py those of
`hunt` and `test`.
"""
