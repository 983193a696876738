"""The folder in which a batch keeps what is done."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.reading import read_text
from funtop.files.writing import PathLike, check_writable, json_text, make_folder, write_text
from funtop.pipeline.saving.entries import load, save
from funtop.pipeline.saving.records import read_document
from funtop.runtime.checks import shown

FORMAT, VERSION = "funtop-batch", 1
_ITEM = re.compile(r"[0-9]+-([0-9a-f]{32})\.json")


class ResultFolder:
    """A file per item, named by its index and by a hash of its function and the settings.

    Items are found by the hash, so a list may grow or be reordered between runs.
    """

    def __init__(self, path: PathLike, settings: dict[str, Any]) -> None:
        self._path, self._settings = make_folder(path), json.loads(json_text(settings))
        manifest = check_writable(self._path / f"{FORMAT}.json")
        if manifest.exists():
            self._check_settings(read_document(read_text(manifest), manifest, {FORMAT: VERSION}))
        else:
            document = {"format": FORMAT, "version": VERSION, "settings": self._settings}
            write_text(manifest, [json_text(document), "\n"])
        self._saved: dict[str, Path] = {
            match[1]: file for file in self._path.iterdir() if (match := _ITEM.fullmatch(file.name))
        }

    def _check_settings(self, manifest: dict[str, Any]) -> None:
        earlier = manifest["settings"] if isinstance(manifest.get("settings"), dict) else {}
        for name in earlier | self._settings:
            if (old := earlier.get(name)) != (new := self._settings.get(name)):
                raise FuntopError(
                    f"The folder {self._path} was made with other settings: {name} was "
                    f"{shown(old)}, and is now {shown(new)}. Use those, or another folder."
                )

    def key(self, identity: Any) -> str:
        # Unset options stay out, so that the keys survive a release that adds one.
        settings = sorted(item for item in self._settings.items() if item[1] is not None)
        return hashlib.sha256(json_text([identity, settings]).encode()).hexdigest()[:32]

    def get(self, key: str) -> Result | None:
        """None if the item is not there, or cannot be read and so has to be done again."""
        with suppress(KeyError, FuntopError):
            return load(self._saved[key])
        return None

    def put(self, index: int, key: str, result: Result) -> None:
        save(result, self._saved.setdefault(key, self._path / f"{index:05d}-{key}.json"))
