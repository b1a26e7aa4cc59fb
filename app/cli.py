"""The `irfatlas` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.settings import Settings

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    options = _parser().parse_args(words)
    # Before numpy loads. The matrices are small, a server runs a job on each core, and a fork must meet no BLAS thread.
    for name in _BLAS_THREADS:
        os.environ.setdefault(name, "1")
    if options.command is _serve:
        gc.disable()  # Until it serves: collecting during imports finds nothing and costs a tenth of start-up.
    from estimators.errors import InputError

    try:
        options.command(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"irfatlas: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        gc.enable()
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="irfatlas",
        description="Regional impulse responses on charts and maps. With no command, serves the dashboard.",
        epilog="A server's settings are IRFATLAS_* environment variables; IRFATLAS_HOME is the folder of stored data.",
    )
    parser.add_argument("--version", action="version", version=f"irfatlas {version('irfatlas')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Any, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(command=command)
        return subparser

    serve = add("serve", _serve, "serve the dashboard")
    serve.add_argument("--host", metavar="H", help="the address to listen on (default: 127.0.0.1, this machine only)")
    serve.add_argument("--port", metavar="P", type=int, help="default: 8050")
    serve.add_argument("--workers", metavar="N", type=int, help="processes that answer pages (default: 1)")
    serve.add_argument("--open", action="store_true", help="open the dashboard in a browser")
    run = add("run", _run, "run an analysis with no browser")
    run.add_argument("spec", metavar="SPEC.toml", type=Path)
    run.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder for tables and the report")
    inspect = add("inspect", _inspect, "say how a data file is read")
    inspect.add_argument("file", metavar="FILE", type=Path)
    inspect.add_argument("--csv", action="store_true", help="print the clean long table instead")
    add("worker", _work, "run jobs as a Celery worker; needs IRFATLAS_REDIS_URL")
    return parser


def _server_settings(**overrides: Any) -> "Settings":
    import logging

    from app.logs import start_logging
    from app.settings import misspelt_variables, read_settings

    start_logging()
    for sentence in misspelt_variables():
        logging.getLogger(__name__).warning("%s", sentence)
    return read_settings(**overrides)


def _serve(options: argparse.Namespace) -> None:
    from app.web.serving import listen, serve

    settings = _server_settings(host=options.host, port=options.port, workers=options.workers)
    with listen(settings) as listener:
        from app.wsgi import create_app

        serve(create_app(settings), settings, listener, options.open)


def _work(options: argparse.Namespace) -> None:
    from app.runs.workspace import Workspace

    Workspace(_server_settings()).work()


def _run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from app.export.folder import write_folder
    from app.runs.run import execute
    from app.runs.spec import beside, read_spec
    from estimators.errors import InputError

    spec = read_spec(options.spec)

    def unwritable(reason: str | None) -> InputError:
        return InputError(f"The results cannot be written to '{options.out}': {reason}. Choose another --out.")

    existing = next(path for path in (options.out.absolute(), *options.out.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise unwritable(f"'{existing}' is not a folder")
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{percentage:3.0f}% |{bar:30}| {elapsed} {desc}") as bar:

        def show(share: float, step: str) -> None:
            bar.set_description_str(step, refresh=not 0 < share < 1)
            bar.update(min(share, 1.0) - bar.n)

        run = execute(spec, beside(options.spec), show)
        show(1.0, "Writing the results")
        try:
            write_folder(run, options.out)
        except OSError as error:
            raise unwritable(error.strerror) from None
    for warning in run.result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Results are in {options.out}")


def _inspect(options: argparse.Namespace) -> None:
    from app.intake.inspection import describe, long_csv, remarks
    from estimators.errors import InputError

    try:
        options.file.open("rb").close()
    except OSError as error:
        raise InputError(f"The file '{options.file}' cannot be read: {error.strerror}. Check the path.") from None
    text = long_csv(options.file) if options.csv else describe(options.file)
    for remark in remarks(options.file) if options.csv else ():
        print(remark, file=sys.stderr)
    # As UTF-8 bytes, because a redirected Windows console would fail on the first name outside its code page.
    sys.stdout.buffer.write(text.encode() + b"\n" * (not text.endswith("\n")))
