"""The ledger: every record that a results folder holds, whatever its study now asks for."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from etkp.files.disk import write_text
from etkp.study.store.results import DAMAGE, RECORDS, Record, json_lines, name_of, read_results

KINDS = ("records", "relaxations")


def digest_of(record: Record) -> str:
    """A short name for one record, by which a job is told to copy it out."""
    return hashlib.sha256(json_lines([record]).encode()).hexdigest()[:16]


class Ledger:
    """The records of a results folder, to which records are only ever added.

    Each run has a file with a line for each time that it was done. The records that were gathered
    into one archive count too, since a folder may have been copied without those files. Files are
    read on first use, and `damaged` lists those that could not be read whole.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: list[Path] = []
        self._loose: dict[str, list[Record]] = {}

    def of(self, network: str) -> list[Record]:
        """A network's records, earliest first within a run."""
        return self._gathered_by_network[network] + self.loose(network)

    def loose(self, network: str) -> list[Record]:
        """A network's records in the runs' own files."""
        if network not in self._loose:
            paths = [p for kind in KINDS for p in (self.folder / kind / network).glob("*.jsonl")]
            self._loose[network] = [record for path in sorted(paths) for record in self._read(path)]
        return self._loose[network]

    @cached_property
    def gathered(self) -> list[Record]:
        """The records in the archive, which the last finished study left."""
        try:
            return read_results(self.folder).records if (self.folder / RECORDS).exists() else []
        except DAMAGE:
            self.damaged.append(Path(RECORDS))
            return []

    def add(self, record: Record) -> None:
        """Append a record to its run's file unless it is there, and mend that file if damaged."""
        name = name_of(record)
        path = self.folder / KINDS["run" not in record] / f"{name}.jsonl"
        known = self.loose(name.split("/")[0])
        if record not in known or path.relative_to(self.folder) in self.damaged:
            path.parent.mkdir(parents=True, exist_ok=True)
            earlier = self._read(path) if path.exists() else []
            write_text(path, json_lines([*(each for each in earlier if each != record), record]))
            known.append(record)

    def copy_out(self, path: Path, network: str, done: Collection[str], new: list[Record]) -> None:
        """Write a job's output: the records whose digests are in `done`, and the `new` ones."""
        known = {digest_of(record): record for record in self.of(network)} if done else {}
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json_lines([*(known[digest] for digest in done), *new]))

    @cached_property
    def _gathered_by_network(self) -> dict[str, list[Record]]:
        groups = defaultdict(list)
        for record in self.gathered:
            groups[name_of(record).split("/")[0]].append(record)
        return groups

    def _read(self, path: Path) -> list[Record]:
        records = []
        for line in path.read_bytes().splitlines() or [b""]:
            try:
                name_of(record := json.loads(line))
                records.append(record)
            except DAMAGE:
                self.damaged.append(path.relative_to(self.folder))
        return records
