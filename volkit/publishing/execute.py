"""Checking a chapter's parameters, and running it with papermill."""

import hashlib
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from volkit.data.originals import ORIGINALS
from volkit.errors import ChapterError, InputError, unknown
from volkit.estimation.simulation import threads
from volkit.files import write_atomically
from volkit.numerics import COLLECTION_THRESHOLD
from volkit.publishing.inputs import dataset, datasets
from volkit.publishing.scorecard import FOLDER
from volkit.publishing.sources import PACKAGE, Chapter

Parameters = Callable[[Chapter], Mapping[str, Any]]
_RENDERING = ("book", "generated", "pages", "report", "scorecard_pages", "sphinx_extension")
_KERNEL_OPTIONS = [
    "--log-level=CRITICAL",
    "--HistoryManager.enabled=False",
    f"--IPKernelApp.exec_lines=__import__('gc').set_threshold({COLLECTION_THRESHOLD})",
]
_READER_OPTIONS = ("kind", "dayfirst", "decimal", "date_column", "sheet", "encoding", "frequency")


def checked_parameters(chapter: Chapter, given: Mapping[str, Any]) -> dict[str, Any]:
    """What papermill should inject. Names, types and the data are all checked here, at once."""
    known, values = chapter.parameters, dict(given)
    reader = {option: values.pop(option) for option in _READER_OPTIONS if option in values}
    if isinstance(reader.get("dayfirst"), str):
        reader["dayfirst"] = reader["dayfirst"].lower() in ("true", "yes", "1")
    for name in values:
        if name not in known:
            raise unknown(f"parameter of {chapter.name}", name, known)
    values = {name: known[name].convert(name, value) for name, value in values.items()}
    if "data" in values:
        # The default dates belong to the default series.
        values = {"start": None, "end": None, **values}
    if reader:
        values["reader"] = reader
    settings = {name: values.get(name, parameter.default) for name, parameter in known.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the chapter shows them
        read = datasets if chapter.takes_panel else dataset
        read(*(settings[name] for name in ("data", "column", "start", "end", "reader")))
    return values


@cache
def _kernel_manager() -> type:
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        """This interpreter, whatever kernel the user has registered as python3."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    return OwnKernel


def execute(chapter: Chapter, parameters: Mapping[str, Any], progress: bool = False) -> Any:
    """The executed notebook."""
    import papermill
    from nbclient.exceptions import DeadKernelError

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        notebook = papermill.execute_notebook(
            chapter.notebook(),
            None,
            dict(parameters),
            kernel_name="python3",
            kernel_manager_class=_kernel_manager(),
            extra_arguments=_KERNEL_OPTIONS.copy(),
            progress_bar=progress and sys.stderr.isatty(),
            start_timeout=180,
            iopub_timeout=180,  # by default a cell fails if its output is 4 s late
        )
    except papermill.PapermillExecutionError as error:
        failure = InputError if error.ename == "InputError" else ChapterError
        cause = error.evalue if failure is InputError else f"{error.ename}: {error.evalue}"
        raise failure(f"{chapter.name} stopped in code cell {error.exec_count}: {cause}") from None
    except DeadKernelError:
        raise ChapterError(f"{chapter.name}: the kernel died, perhaps for lack of memory") from None
    except RuntimeError as error:
        raise ChapterError(f"{chapter.name}: the kernel did not start ({error})") from None
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    return notebook


def _only_renders(file: Path) -> bool:
    layer = file.relative_to(PACKAGE).parts[0]
    return layer in ("_book", "cli") or (layer == "publishing" and file.stem in _RENDERING)


def shared_sources() -> list[Path]:
    """The code and the published numbers that every chapter may use."""
    code = [file for file in PACKAGE.rglob("*.py") if not _only_renders(file)]
    return [*sorted(code), *sorted((FOLDER / "published").glob("*.csv"))]


def _surroundings() -> str:
    """Whatever, beside its own text, can change a chapter's output."""
    code = [file.read_bytes() for file in shared_sources()]
    data = [
        (o.path, o.file.stat().st_size, o.file.stat().st_mtime_ns)
        for o in ORIGINALS.values()
        if o.file.is_file()
    ]
    versions = sorted(f"{package.name} {package.version}" for package in distributions())
    return hashlib.sha256(repr((code, data, versions)).encode()).hexdigest()[:16]


def defaults(chapter: Chapter) -> dict[str, Any]:
    return {}


def execute_all(
    chapters: Iterable[Chapter],
    cache_folder: Path | None = None,
    report: Callable[[str], None] = print,
    parameters: Parameters = defaults,
) -> dict[str, Any]:
    """Chapters, side by side. One that is unchanged in `cache_folder` is not rerun."""
    import nbformat

    surroundings = _surroundings()

    def run(chapter: Chapter) -> tuple[str, Any]:
        given = parameters(chapter)
        digest = hashlib.sha256(repr((chapter.digest, given, surroundings)).encode()).hexdigest()
        name = f"{chapter.name}.{digest[:24]}.ipynb"
        if cache_folder and (cache_folder / name).is_file():
            report(f"{chapter.name}: unchanged")
            return chapter.name, nbformat.read(cache_folder / name, 4)
        notebook = execute(chapter, given)
        if cache_folder:
            for outdated in cache_folder.glob(f"{chapter.name}.*"):
                outdated.unlink(missing_ok=True)
            write_atomically(cache_folder / name, nbformat.writes(notebook))
        report(f"{chapter.name}: executed")
        return chapter.name, notebook

    # Kernels side by side already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ThreadPoolExecutor(min(threads(), 4))
    try:
        return dict(pool.map(run, chapters))
    finally:
        pool.shutdown(cancel_futures=True)
