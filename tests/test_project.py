"""The layering, the derivation scripts, and the examples in the docs."""

import ast
import doctest
import graphlib
import re
import runpy
import shlex
import shutil

import pytest
from harness import ROOT

import erpsym

STAGES = (
    "base symbols theory reference asymptotics codegen numerics formulas dynamics "
    "checking verification reports tables fitting cli __main__"
)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "erpsym").rglob("*.py")
    }
    graph = {}
    for name, path in modules.items():
        nodes = [
            x
            for x in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(x, ast.ImportFrom)
        ]
        named = {
            target
            for x in nodes
            for alias in x.names
            for target in (x.module, f"{x.module}.{alias.name}")
        }
        graph[name] = named & modules.keys()
    del graph["erpsym.__init__"]
    return graph


def test_imports_run_one_way():
    graph, stages = imports(), STAGES.split()
    graphlib.TopologicalSorter(graph).prepare()
    for module, used in graph.items():
        for other in used:
            assert stages.index(other.split(".")[1]) <= stages.index(module.split(".")[1]), (
                module,
                other,
            )
            # The figures need the captions' parameters, but no printed formula leaves the verifier.
            assert (
                ".claims." not in other or ".verification." in module or other.endswith("settings")
            )


def test_the_public_names_exist_and_are_documented():
    reference = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    for name in erpsym.__all__:
        assert getattr(erpsym, name) is not None and name in reference


@pytest.mark.parametrize(
    "script", sorted((ROOT / "derivations").glob("*.py")), ids=lambda path: path.name
)
def test_derivation_scripts_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_docs_examples_and_links(page, run, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([^)#:]+)[)#]", re.sub(r"(?s)```.*?```", "", text)):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for command, shown in re.findall(r"^\$ erpsym (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            status, out, _ = run(*shlex.split(command))
            assert status == (command.startswith("check") and "refuted" in shown), command
            assert not shown or doctest.OutputChecker().check_output(shown, out, flags), out
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=flags).run(test).failed
