"""The job that copies a finished document to where its readers look for it."""

import filecmp
import shutil
from pathlib import Path

from etkp.files.disk import replacing
from etkp.study.store.manifest import MANIFEST, OUTPUT_FOLDERS, PAPER


def install_document(built: str, target: str, only: str | None = None) -> None:
    """Make the figures, tables, PDF and manifest in the folder `target` equal those in `built`.

    `only` may name the folder of the figures or that of the tables, to copy nothing else.
    """
    if only:
        _mirror_folder(Path(built, only), Path(target, only))
        return
    for name in OUTPUT_FOLDERS:
        _mirror_folder(Path(built, name), Path(target, name))
    for name in (PAPER, MANIFEST):
        _copy_file(Path(built, name), Path(target, name))


def _mirror_folder(built: Path, target: Path) -> None:
    """Update a folder in place, since a user's rule may be reading one of its files."""
    target.mkdir(parents=True, exist_ok=True)
    # Snakemake leaves a hidden file of its own in a folder that is a rule's output.
    for path in built.glob("[!.]*"):
        _copy_file(path, target / path.name)
    for path in target.glob("[!.]*"):
        if path.is_file() and not (built / path.name).exists():
            path.unlink()


def _copy_file(original: Path, copy: Path) -> None:
    """A copy that is right already keeps its time, so that no rule that reads it runs again."""
    if copy.exists() and filecmp.cmp(original, copy, shallow=False):
        return
    with replacing(copy) as draft:
        shutil.copyfile(original, draft)
