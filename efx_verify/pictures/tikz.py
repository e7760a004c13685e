"""A scene as a TikZ picture, and the LaTeX document that holds a picture and tables."""

from efx_solver.instance import Instance
from efx_verify.pictures.latex_text import escape, width
from efx_verify.pictures.scene import COLOURS, DrawnShares, Scene

_PREAMBLE = r"""\documentclass{article}
\usepackage{tikz}
\pagestyle{empty}
\begin{document}
\begin{center}
"""
_STYLES = r"""  plain/.style={draw=black!70}, free/.style={draw=black!55, dashed},
  held/.style={draw=#1, thick}, thick half/.style={draw=#1, line width=2.8pt},
  parked/.style={draw=#1, densely dotted, line width=1.6pt},
  envy/.style={-stealth, thick}, strong/.style={-stealth, draw=red!75!black, line width=2pt},
  good/.style={draw=black!70, fill=white, rounded corners=4pt, inner sep=2pt, font=\scriptsize},
  agent/.style={draw, rounded corners=9pt, minimum size=18pt, inner xsep=5pt, font=\small},
  envied/.style={agent, double, double distance=1.5pt}"""
#: The TikZ options for each style of label.
_NODE_STYLES = {
    "agent": "agent",
    "envied": "envied",
    "plain": "good",
    "held": "good",
    "free": "good, dashed",
    "parked": "good, sharp corners",
}
#: The most points that a picture takes across and down.
_WIDTH, _HEIGHT = 335, 480


def document(*parts: str) -> str:
    """Return a whole LaTeX document with these fragments, one beneath the other."""
    body = "\n\\bigskip\n".join(parts)
    return f"{_PREAMBLE}{body}\\end{{center}}\n\\end{{document}}\n"


def picture(instance: Instance, shares: DrawnShares | None) -> str:
    """Return a drawing of the instance and allocation, as a fragment of LaTeX."""
    scene = Scene(instance, shares)
    low, high = scene.bounds()
    # A point is two pixels. A label with code points is wider than the scene expects.
    xs = [low.real / 2, high.real / 2]
    for label in scene.labels:
        xs += [label.at.real / 2 + side * (width(label.text) / 2 + 6) for side in (-1, 1)]
    shrink = min(1, _WIDTH / (max(xs) - min(xs)), 2 * _HEIGHT / (high - low).imag)

    def xy(z: complex) -> str:
        return f"({z.real / 2:.1f},{-z.imag / 2:.1f})"

    lines = [r"% Needs \usepackage{tikz}."]
    lines += [
        f"\\definecolor{{efx{colour}}}{{HTML}}{{{colour}}}%"
        for colour in COLOURS
        if any(label.colour == colour for label in scene.labels)
    ]
    lines.append(
        f"\\begin{{tikzpicture}}[x=1pt, y=1pt, scale={shrink:.3f}, transform shape,\n{_STYLES}]"
    )
    # TikZ would count the curves' control points, which lie far outside the drawing.
    left, right = complex(2 * min(xs), low.imag), complex(2 * max(xs), high.imag)
    lines.append(f"  \\useasboundingbox {xy(left)} rectangle {xy(right)};")
    for curve in scene.curves:
        a, b, c = curve.points
        style = "thick half" if curve.style == "thick" else curve.style  # TikZ has its own "thick"
        if curve.colour:
            style += f"=efx{curve.colour}"
        # TikZ's curves are cubic, and these two control points give the same quadratic one.
        lines.append(
            f"  \\path[draw, {style}] {xy(a)} .. controls {xy((a + 2 * b) / 3)} and "
            f"{xy((c + 2 * b) / 3)} .. {xy(c)};"
        )
    for label in scene.labels:
        fill = f", fill=efx{label.colour}" if label.colour else ""
        lines.append(
            f"  \\node[{_NODE_STYLES[label.style]}{fill}] at {xy(label.at)} "
            f"{{{escape(label.text)}}};"
        )
    return "\n".join([*lines, "\\end{tikzpicture}\n"])
