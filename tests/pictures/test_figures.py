import json
import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.families.large_instances import generate
from efx_verify.pictures.latex_text import escape
from efx_verify.pictures.scene import Scene

GAPS = Path(__file__).parents[2] / "examples/gaps"
HOSTILE = {
    "</svg><b>&": {"$x_1^2%": 2, "\\input{a}": 1, "[é\x00]": 1},
    "Łódź 日本 #~": {"$x_1^2%": 1, "\\input{a}": 3, "--\"`'": 1},
    "}\\": {"xos": [{"--\"`'": 1}, {"[é\x00]": 2, "\\input{a}": 1}]},
}


def titles(svg):
    return [
        element.text for element in ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}title")
    ]


def test_a_scene_tells_everything_apart_without_colour():
    instance = efx.load({"a": {"x": 3, "y": 1, "z": 1}, "b": {"x": 3, "y": 1, "z": 1}, "c": {}})
    scene = Scene(instance, {"a": ["x"], "c": ["y"]})
    labels = {label.title: (label.style, label.text) for label in scene.labels}
    assert labels == {
        "a": ("envied", "a"),
        "b": ("agent", "b"),
        "c": ("envied", "c"),
        "x": ("held", "x"),
        "y": ("parked", "y → c"),
        "z": ("free", "z"),
    }
    assert len({label.at for label in scene.labels}) == 6
    (thick,) = (curve for curve in scene.curves if curve.style == "thick")
    assert thick.points[0] == scene.at[0]
    assert [curve.style for curve in scene.curves].count("envy") == 2
    assert "strong" in {curve.style for curve in Scene(instance, {"a": ["x", "y"]}).curves}


def test_names_stay_text_in_svg():
    found = titles(efx.draw(HOSTILE, efx.solve(HOSTILE)))
    assert {"</svg><b>&", "\\input{a}", "[é\\x00]"} <= set(found)


def test_names_are_escaped_for_latex():
    assert escape("a_b\\c é 日") == r"a\_b\texttt{\char92}c \'{e} [U+65E5]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("instance", [HOSTILE, {"[a": {"x%": 1, "&": 2}, "*b": {"x%": "1/2"}}])
def test_the_tikz_compiles(tmp_path, instance):
    (tmp_path / "figure.tex").write_text(efx.draw(instance, efx.solve(instance), "tikz"))
    command = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=nonstopmode",
        "-no-shell-escape",
        "figure.tex",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert result.returncode == 0, result.stdout[-600:]


def test_a_counterexample_at_each_step(efx_command, tmp_path):
    trace = GAPS / "enviers-edge.json"
    start, end = (efx_command("draw", trace, *step).stdout for step in (["--step", 0], []))
    assert 'class="strong"' in end and 'class="thick"' not in start
    assert efx_command("draw", trace, "--step", 99).exit_code == 2
    assert efx_command("draw", trace, "-o", tmp_path / "f.tex").exit_code == 0
    assert "\\begin{tabular}" in (tmp_path / "f.tex").read_text()


def test_notebooks_draw_what_is_small(cases):
    small, large = (
        efx.load(cases / "k4.json"),
        efx.load(generate("ring", 500, None, "additive", "ties", 0)),
    )
    assert (
        set(small.goods)
        <= set(titles(small._repr_svg_()))
        == set(titles(efx.solve(small)._repr_svg_()))
    )
    assert large._repr_svg_() is None
    with pytest.raises(efx.InputError, match="too large to draw"):
        efx.draw(large)


@pytest.mark.parametrize(
    "document",
    [
        {"valuations": {}},
        {"a": {}},
        {"a": {"x": 0}},
        {i: {"x": 1, "y": 1} for i in "abc"},
        {i: {f"g{k}": k for k in range(1, 30)} for i in "ab"},
    ],
)
def test_odd_instances_get_a_report(efx_command, saved, tmp_path, document):
    result = efx_command(
        "solve", saved(document), "--report", tmp_path / "r.html", "--json", "--checks", "direct"
    )
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (0, "found")
    assert "<figure><svg" in (tmp_path / "r.html").read_text(encoding="utf-8")
