"""A version of the library, and the answers that it has given so far."""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SAVED = "saved/"


def path_of(folder, case, seed):
    """Where one run's answers are kept."""
    return folder / case / f"{seed}.json"


def _checked_out(commit, cache):
    """A folder with the package as it was at a commit."""
    found = subprocess.run(["git", "rev-parse", "--verify", f"{commit}^{{commit}}"], cwd=ROOT, capture_output=True)
    if found.returncode:
        sys.exit(f"{commit!r} is neither a commit nor a folder that holds bayes_ss/.")
    name = found.stdout.decode().strip()
    tree = cache / "trees" / name
    if not tree.exists():
        archive = subprocess.run(["git", "archive", name, "bayes_ss"], cwd=ROOT, capture_output=True, check=True)
        tree.parent.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=tree.parent))
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(partial, filter="data")
        partial.rename(tree)
    return tree


def _digest(tree):
    """A name for all that the answers depend on: the package, the questions and the libraries."""
    asked = [HERE / f"{name}.py" for name in ("cases", "data", "questions")]
    digest = hashlib.sha256()
    for path in [*sorted((tree / "bayes_ss").rglob("*.py")), *asked]:
        digest.update(path.name.encode() + path.read_bytes())
    for library in ("numpy", "scipy", "pandas", "pymc", "arviz", "nutpie"):
        digest.update(metadata.version(library).encode())
    return digest.hexdigest()[:12]


class Version:
    """A commit or a folder. It runs a case at a seed once, and reads the answers from the cache thereafter."""

    def __init__(self, name, cache, base=None, verbose=False):
        is_folder = (Path(name) / "bayes_ss").is_dir()
        self.tree = Path(name).resolve() if is_folder else _checked_out(name, cache)
        self.folder = cache / _digest(self.tree)
        self.verbose = verbose
        self.files = self.folder / "files"
        if base is not None:
            # What this version makes of a saved file depends on which version wrote it.
            self.folder = self.folder / f"after-{base.folder.name}"
            self.files = base.files

    def names(self):
        """The names of all the cases."""
        return json.loads(self._run("--names", stdout=subprocess.PIPE).stdout)

    def record(self, cases, seeds):
        """Run those of the cases, at those of the seeds, that the cache lacks."""
        runs = [(case, seed) for seed in seeds for case in cases if not path_of(self.folder, case, seed).exists()]
        if runs:
            print(f"Making {len(runs)} runs in {self.tree}", file=sys.stderr)
            places = {"tree": str(self.tree), "folder": str(self.folder), "files": str(self.files)}
            self._run(input=json.dumps(places | {"runs": runs, "verbose": self.verbose}), stdout=sys.stderr)

    def answers(self, case, seeds):
        """The recorded answers of one case, as a list by seed."""
        return [json.loads(path_of(self.folder, case, seed).read_text(encoding="utf-8")) for seed in seeds]

    def _run(self, *arguments, **options):
        # -P keeps the current folder, which may hold another version, off the path.
        command = [sys.executable, "-P", "-m", "answers.record", *arguments]
        path = os.pathsep.join([str(self.tree), str(HERE.parent)])
        settings = {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1", "BAYES_SS_CACHE": str(self.folder / "compiled")}
        return subprocess.run(command, env=os.environ | settings, text=True, check=True, **options)
