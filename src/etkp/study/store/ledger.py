"""Every record that a results folder holds, whatever the study now asks for. It only grows."""

import json
from collections import defaultdict
from functools import cached_property
from pathlib import Path

from etkp.files.storage import write_text
from etkp.study.store.results import DAMAGE, RECORDS, Record, json_lines, name_of, read_results

KINDS = ("records", "relaxations")


class Ledger:
    """A run has a file with a line for each time that it was done. Files are read on first use."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: list[Path] = []
        self._loose: dict[str, list[Record]] = {}

    def of(self, network: str) -> list[Record]:
        """A network's records, earliest first within a run."""
        return self._gathered_by_network[network] + self.loose(network)

    def loose(self, network: str) -> list[Record]:
        """Those in the jobs' own files."""
        if network not in self._loose:
            paths = [p for kind in KINDS for p in (self.folder / kind / network).glob("*.jsonl")]
            self._loose[network] = [record for path in sorted(paths) for record in self._read(path)]
        return self._loose[network]

    @cached_property
    def gathered(self) -> list[Record]:
        try:
            return read_results(self.folder).records if (self.folder / RECORDS).exists() else []
        except DAMAGE:
            self.damaged.append(Path(RECORDS))
            return []

    def add(self, record: Record) -> None:
        name = name_of(record)
        path = self.folder / KINDS["run" not in record] / f"{name}.jsonl"
        known = self.loose(name.split("/")[0])
        if record not in known or path.relative_to(self.folder) in self.damaged:
            path.parent.mkdir(parents=True, exist_ok=True)
            earlier = self._read(path) if path.exists() else []
            write_text(path, json_lines([*(each for each in earlier if each != record), record]))
            known.append(record)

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
