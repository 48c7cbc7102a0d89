"""Our side of the scorecard, from the chapters: `python -m ...replicate [CHAPTER...]`."""

import hashlib
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from volkit.data.originals import ORIGINALS
from volkit.files import write_atomically
from volkit.publishing.arithmetic import pin_arithmetic
from volkit.publishing.execute import execute_all, shared_sources
from volkit.publishing.pages import described
from volkit.publishing.scorecard import FOLDER, OUR_COLUMNS
from volkit.publishing.sources import ROOT, Chapter, chapters, find_chapter


def scores(executed: Any) -> list[list[str]]:
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    return [row for output in outputs for row in described(output).get("score", [])]


def stored_file(chapter: Chapter) -> Path:
    return FOLDER / f"ours/{chapter.name}.csv"


def _digest_file(chapter: Chapter) -> Path:
    return stored_file(chapter).with_suffix(".digest")


def _digest(chapter: Chapter) -> str:
    """Of the stored numbers and of all that made them. The code holds the data's fingerprints."""
    files = [stored_file(chapter), chapter.file, ROOT / "requirements.lock", *shared_sources()]
    texts = "\0".join(file.read_text(encoding="utf-8") for file in files)
    return f"{hashlib.sha256(texts.encode()).hexdigest()[:16]}\n"


def may_be_stale(chapter: Chapter) -> bool:
    """Whether the chapter has stored numbers, and they or their sources have changed since."""
    if not stored_file(chapter).is_file():
        return False
    recorded = _digest_file(chapter)
    return not recorded.is_file() or recorded.read_text(encoding="utf-8") != _digest(chapter)


def store(chapter: Chapter, executed: Any) -> None:
    rows = [[*key, f"{float(v):.7g}", f"{float(e):.3g}"] for *key, v, e in scores(executed)]
    if rows:
        table = pd.DataFrame(rows, columns=OUR_COLUMNS)
        write_atomically(stored_file(chapter), table.to_csv(index=False, lineterminator="\n"))
        write_atomically(_digest_file(chapter), _digest(chapter))
    else:
        stored_file(chapter).unlink(missing_ok=True)
        _digest_file(chapter).unlink(missing_ok=True)


def other_than_scored() -> list[str]:
    """The originals that are missing, or are not the copies behind the scorecard."""
    return [o.path for o in ORIGINALS.values() if o.fingerprint and o.status != "matches"]


def replicate(names: list[str]) -> None:
    if lacking := other_than_scored():
        sys.exit(
            f"The scorecard needs its own copies of the originals; {len(lacking)} are missing or "
            f"differ, such as {lacking[0]}. See `volkit data status`."
        )
    chosen = [find_chapter(name) for name in names] or list(chapters().values())
    pin_arithmetic()
    for name, executed in execute_all(chosen, Path("_build/replicated")).items():
        store(chapters()[name], executed)


if __name__ == "__main__":
    replicate(sys.argv[1:])
