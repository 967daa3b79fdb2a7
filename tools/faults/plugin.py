"""A pytest plugin that times the tests in a survey, and otherwise runs the chosen ones in the order given."""

import json
import os
from pathlib import Path

_seconds = {}
_failed = set()


def pytest_runtest_logreport(report):
    _seconds[report.nodeid] = _seconds.get(report.nodeid, 0) + report.duration
    if report.failed:
        _failed.add(report.nodeid)


def pytest_sessionfinish():
    if "FAULTS_SURVEY" in os.environ:
        path = Path(os.environ["FAULTS_TIMES"])
        times = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        passing = {test: seconds for test, seconds in (times | _seconds).items() if test not in _failed}
        path.write_text(json.dumps(passing), encoding="utf-8")


def pytest_collection_modifyitems(items):
    if "FAULTS_ORDER" in os.environ:
        order = json.loads(Path(os.environ["FAULTS_ORDER"]).read_text(encoding="utf-8"))
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in order if test in by_name]
