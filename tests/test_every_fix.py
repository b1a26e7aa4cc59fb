"""Every fix removes its finding, and every call in the source that offers a fix is reached by one of the cases."""

import ast
import inspect
import pkgutil
from collections import defaultdict
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import estimators
import irfatlas
from estimators.checks.sample import in_changes
from estimators.finding import Code, model_fix
from irfatlas.analysis.fixes import fixed
from irfatlas.analysis.run import execute, findings_before
from irfatlas.analysis.spec import Spec
from irfatlas.intake.assemble.prepare import prepare
from tests.estimators.fixing import codes, fit_fixed
from tests.fix_cases import ANALYSES, ESTIMATES

pytestmark = pytest.mark.slow

MAKERS = (model_fix, in_changes)


@cache
def modules():
    packages = (pkgutil.walk_packages(each.__path__, f"{each.__name__}.") for each in (estimators, irfatlas))
    return [import_module(each.name) for found in packages for each in found if not each.name.endswith("__main__")]


def is_maker(value):
    return any(value is each for each in MAKERS)


def calls_that_offer_a_fix():
    """As a module's name and a line: each call that makes a fix, and each that gives one to a finding."""
    for module in modules():
        for node in ast.walk(ast.parse(Path(module.__file__).read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                called = vars(module).get(node.func.id)
                if is_maker(called) or (isinstance(called, Code) and len(node.args + node.keywords) > 1):
                    yield module.__name__, node.lineno


@contextmanager
def tracing():
    """Gives, by a fix's identity, the calls that it has passed through."""
    passed, alive = defaultdict(set), []

    def traced(function):
        def call(*arguments, **named):
            made, caller = function(*arguments, **named), inspect.currentframe().f_back
            alive.append(fix := getattr(made, "fix", made))
            passed[id(fix)].add((caller.f_globals["__name__"], caller.f_lineno))
            return made

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Code, "__call__", traced(Code.__call__))
        for module in modules():
            for name, value in list(vars(module).items()):
                if is_maker(value):
                    patch.setattr(module, name, traced(value))
        yield passed


@cache
def try_estimate(at):
    """The calls behind the case's fix. The other changes of settings that it is offered must work too."""
    code, build, arguments, changes = ESTIMATES[at]
    model, panel = build(*arguments, **changes)
    with tracing() as passed:
        fixes = {each.code: each.fix for each in model.fit(panel).findings if each.fix}
    assert code in fixes
    on_settings = {each: fix for each, fix in fixes.items() if "data" not in fix}
    assert [each for each, fix in on_settings.items() if each in codes(fit_fixed(model, panel, fix))] == []
    return passed[id(fixes[code])]


@cache
def try_analysis(at):
    code, rows, changes = ANALYSES[at]
    model = {"method": "lp", "outcome": "growth", "shock": "shock", "horizon": 3, **changes}
    growth = {"growth": {"from": "price", "transform": "log_change"}}
    spec = Spec(data={"panel": "panel.csv", "unit": "unit", "time": "time"}, variables=growth, model=model)
    with TemporaryDirectory() as folder:
        resolve = Path(folder).joinpath
        rows.to_csv(resolve("panel.csv"), index=False)

        def findings(spec):
            before = findings_before(spec, prepare(spec.data, spec.variables, resolve))
            return {each.code: each for each in (*execute(spec, resolve).result.findings, *before)}

        with tracing() as passed:
            fix = findings(spec)[code].fix
        assert code not in findings(fixed(spec, fix))
    return passed[id(fix)]


@pytest.mark.parametrize("at", range(len(ESTIMATES)), ids=[case[0] for case in ESTIMATES])
def test_a_methods_fix_removes_its_finding(at):
    assert try_estimate(at)


@pytest.mark.parametrize("at", range(len(ANALYSES)), ids=[case[0] for case in ANALYSES])
def test_a_fix_of_the_data_or_the_question_removes_its_finding(at):
    assert try_analysis(at)


def test_every_fix_has_a_case():
    tried = set().union(*map(try_estimate, range(len(ESTIMATES))), *map(try_analysis, range(len(ANALYSES))))
    assert sorted(set(calls_that_offer_a_fix()) - tried) == [], "add a case to tests/fix_cases.py"
