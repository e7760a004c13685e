"""Figures of instances and allocations, and report pages. See docs/reference/reports.md.

Start at scene.py, a drawing as curves and labels, which figures.py renders as SVG and tikz.py as
LaTeX. reports.py makes each command's page: outline.py arranges what the command prints, frames.py
chooses the allocations to show, and stepper.py lays them out with marks.py and legend.py.
notebook.py is for notebooks, and latex_tables.py sets the values for a paper.
"""
