import subprocess
import sys

import pytest

# Ctrl-C arrives just as a module starts to load. A compiled one may report that as a failure of its own.
CODE = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finder:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {error} from None
sys.meta_path.insert(0, Finder())
sys.argv = "bayes-ss fit --dataset bearings --sampler direct".split()
runpy.run_module("bayes_ss", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "error"),
    [("bayes_ss.errors", "KeyboardInterrupt"), ("numpy", "KeyboardInterrupt"), ("numpy", "ImportError")],
)
def test_ctrl_c_during_the_imports_ends_cleanly(module, error):
    done = subprocess.run(
        [sys.executable, "-c", CODE.format(module=module, error=error)], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "bayes-ss: interrupted\n")
