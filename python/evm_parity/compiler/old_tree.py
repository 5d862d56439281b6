"""Lays out a project as it was at a git ref, in a folder of its own. It reads git's objects and nothing else."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from evm_parity.compiler.project import Project, load_project
from evm_parity.errors import BadInput, EnvironmentFailure

_WANTED = ("*.sol", "*.toml", "remappings.txt", "hardhat.config.*", "package.json")
_SUBMODULE, _LINK = b"160000", b"120000"


def _git(folder: Path, *arguments: str, feed: bytes = b"") -> bytes | None:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], input=feed, capture_output=True)
    except FileNotFoundError as error:
        raise EnvironmentFailure("comparing with a git ref needs git on PATH") from error
    return None if done.returncode else done.stdout


@contextmanager
def old_root(root: Path, ref: str) -> Iterator[Path]:
    """The counterpart of a project's root. `ref` is a git ref or, failing that, a folder."""
    commit = _git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}")
    if not commit:
        if not Path(ref).is_dir():
            raise BadInput(f"{ref} is neither a folder nor a git ref of {root}")
        yield Path(ref).resolve()
        return
    top = Path((_git(root, "rev-parse", "--show-toplevel") or b"").decode().strip()).resolve()
    with TemporaryDirectory(prefix="evm-parity-") as name:
        folder = Path(name).resolve()
        _export(top, commit.decode().strip(), folder)
        project = load_project(root)
        installed = [parent / "node_modules" for parent in (root, *root.parents)]
        for library in (*installed, *(package for libs in project.library_folders for package in libs.glob("*"))):
            _borrow(library, top, folder)
        old = folder / root.relative_to(top)
        old.mkdir(parents=True, exist_ok=True)
        _borrow_settings(project, load_project(old))
        yield old


def _borrow_settings(new: Project, old: Project) -> None:
    """git holds neither `.env` nor Hardhat's build-info, which speaks for the old config too if that is the same."""
    untracked = [new.root / ".env"]
    if new.hardhat and old.hardhat and new.hardhat.file.read_bytes() == old.hardhat.file.read_bytes():
        untracked.append(new.hardhat.artifacts)
    for path in untracked:
        _borrow(path, new.root, old.root)


def _borrow(path: Path, top: Path, folder: Path) -> None:
    """What git does not hold, such as node_modules, is taken as it is now."""
    if path.exists() and path.is_relative_to(top) and not (link := folder / path.relative_to(top)).exists():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path)


def _export(repository: Path, commit: str, folder: Path) -> None:
    files = []
    for entry in (_git(repository, "ls-tree", "-r", "-z", "--full-tree", commit) or b"").split(b"\0")[:-1]:
        description, _, name = entry.partition(b"\t")
        mode, _, object_id = description.split()
        path = Path(name.decode(errors="surrogateescape"))
        if ".." in path.parts:
            continue
        if mode == _SUBMODULE and (repository / path / ".git").exists():
            _export(repository / path, object_id.decode(), folder / path)
        elif mode not in (_SUBMODULE, _LINK) and any(map(path.match, _WANTED)):
            files.append((path, object_id))
    contents = _git(repository, "cat-file", "--batch", feed=b"".join(object_id + b"\n" for _, object_id in files))
    if contents is None:
        raise EnvironmentFailure(f"git cannot read the files of {commit}")
    end = 0
    for path, _ in files:
        start = contents.index(b"\n", end) + 1
        end = start + int(contents[end:start].split()[-1]) + 1
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(contents[start : end - 1])
