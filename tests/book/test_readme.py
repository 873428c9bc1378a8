"""The README's headline figures are those that the chapters and the benchmarks have recorded."""

import ast
import json
import math
import re

from helpers import ROOT

from uwbpaper.book.record import records

README = (ROOT / "README.md").read_text("utf-8")
RECORDED = [record for path in (ROOT / "notebooks").glob("*.ipynb") for record in records(path)]
FACTS = {name: text for record in RECORDED for name, text in record.get("facts", {}).items()}
BENCH = json.loads((ROOT / "uwbpaper" / "data" / "benchmarks.json").read_text("utf-8"))


def numbers(text):
    return [float(each) for each in re.findall(r"[\d.]*\d", text.replace("10^", ""))]


def stated(pattern):
    """The README's numbers where the pattern has #."""
    found = re.search(
        re.escape(pattern).replace(r"\#", r"([\d.,⁰¹²³⁴⁵⁶⁷⁸⁹]*[\d⁰¹²³⁴⁵⁶⁷⁸⁹])"), README
    )
    assert found, pattern
    return [
        float(each.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", ",")))
        for each in found.groups()
    ]


def test_the_figures_of_the_chapters():
    digits, power = numbers(FACTS["theorem_K"])
    assert stated("polynomial of degree 10#") == [round(power + math.log10(digits))]
    assert {*stated("algorithm reaches #%")} == {*map(round, numbers(FACTS["reached"]))}
    assert stated("All # printed sum rates") * 2 == numbers(FACTS["sums_inside"])
    assert stated("proves only #% to #%") == numbers(FACTS["shift_gap"])
    assert stated("mean gap below #%") > numbers(FACTS["schedule_gap"])


def test_the_figures_of_the_benchmarks():
    links, seconds, memory = stated("handles # links in under # s and # MB")
    large = [
        r for r in BENCH["scale"] if r["links"] == links and r["method"].startswith("schedule")
    ]
    assert large and all(row["seconds"] < seconds and row["peak_mb"] < memory for row in large)


def test_the_size_of_the_papers_part():
    paper = ["network", "rates", "enumeration", "shifting", "theory", "solution", "checks"]
    lines = 0
    for name in paper:
        text = (ROOT / "uwbpaper" / f"{name}.py").read_text("utf-8")
        statements = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Expr)]
        docstrings = [node for node in statements if isinstance(node.value, ast.Constant)]
        lines += text.count("\n") - sum(node.end_lineno - node.lineno + 1 for node in docstrings)
    (rounded,) = stated("in about # lines of plain NumPy apart from docstrings")
    assert rounded == round(lines, -2)
