"""Figures of instances and allocations, and report pages. See docs/reports.md.

Start at scene.py, a drawing as curves and labels, which figures.py renders as SVG and tikz.py as
LaTeX. reports.py makes each command's HTML page out of the frames of frames.py, and notebook.py a
table of verdicts for a notebook.
latex_tables.py sets the values for a paper.
"""
