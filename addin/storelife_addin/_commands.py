"""The commands."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, NoReturn

import typer

import storelife_workbooks as workbooks
from storelife import __version__, formulas
from storelife.formulas.internal import Grid, find_setting
from storelife.messages import Message, Words, worded
from storelife_workbooks.internal import SELF_TEST, names_a_file, require_free, write_bytes

from ._display import one_line, table
from ._progress import progress

app = typer.Typer(
    help="Storage life with honest bounds, from life tests, accelerated tests and degradation readings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
Kind = StrEnum("Kind", {kind: kind for kind in (*workbooks.KINDS, SELF_TEST)})  # type: ignore[misc]
Lang = StrEnum("Lang", ["en", "zh"])
Host = StrEnum("Host", ["excel", "calc"])
Output = Annotated[Path, typer.Option("-o", "--output", help="The file to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Hosts = Annotated[
    Host | None, typer.Argument(help="By default Excel on Windows, and LibreOffice Calc elsewhere.")
]
Folder = Annotated[
    Path | None,
    typer.Option(
        "--profile", help="A LibreOffice profile, or Excel's start-up folder, other than this user's."
    ),
]


def say(*lines: object) -> None:
    for line in lines:
        print(one_line(line))


def _told(problem: Words, lang: Lang | None = None) -> str:
    """In Chinese if the command's --lang or the environment asks for it."""
    return worded(problem, "zh" if "zh" in (lang, os.environ.get("STORELIFE_LANG")) else "en")


def complain(problem: Words, lang: Lang | None = None) -> None:
    sys.stdout.flush()
    print(f"storelife: {one_line(_told(problem, lang))}", file=sys.stderr)


def fail(problem: Words, lang: Lang | None = None) -> NoReturn:
    complain(problem, lang)
    sys.exit(1)


@contextmanager
def reporting(lang: Lang | None = None) -> Iterator[None]:
    """Ends the command with one line and status 1, where a file or the machine is at fault."""
    try:
        yield
    except workbooks.WorkbookError as error:
        fail(error.words, lang)
    except BrokenPipeError:
        raise
    except OSError as error:
        path = error.filename or Message("book_some_file")
        fail(Message("book_system_error", path=path, reason=error.strerror or str(error)), lang)
    except MemoryError:
        fail(Message("book_out_of_memory"), lang)


def _version(wanted: bool) -> None:
    if wanted:
        say(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("storelife-demo"),
    lang: Lang = Lang.en,
    force: Force = False,
) -> None:
    """Write the worked examples, computed, and print their answers."""
    with reporting(lang), tempfile.TemporaryDirectory() as scratch:
        folder.mkdir(parents=True, exist_ok=True)
        for kind in (*workbooks.KINDS, SELF_TEST):
            path = folder / f"{kind}.xlsx"
            kept = path.exists() and not force
            target = Path(scratch, path.name) if kept else path
            made = workbooks.new_template(kind, target, example=True, lang=lang.value, overwrite=force)
            say(
                f"{path}{' exists and is kept; --force replaces it' * kept}",
                *(f"  {line}" for line in made.summary),
            )


def _argument(text: str, encoding: str | None) -> Any:
    if names_a_file(text):
        return workbooks.read_range(text, encoding)
    if text.startswith("{") and text.endswith("}"):
        return [[cell.strip().strip('"') for cell in row.split(",")] for row in text[1:-1].split(";")]
    return text


@app.command(context_settings={"ignore_unknown_options": True})
def call(
    function: str,
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ARG]...",
            help='Values; "" for a blank; {1,2;3,4} for a range; or a CSV or xlsx file, also as book.xlsx!Sheet!A1:C9.',
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print rows at full precision.")] = False,
) -> None:
    """Evaluate one formula."""
    for text in arguments or ():
        if text.startswith("--"):
            raise typer.BadParameter(_told(Message("book_no_such_flag", flag=text)))
    options = Grid.of(arguments[-1] if arguments else None, "options")
    encoding = find_setting(options, "encoding")
    with reporting(Lang.zh if find_setting(options, "lang") == "zh" else None):
        cells = [_argument(text, None if encoding is None else str(encoding)) for text in arguments or ()]
    result = formulas.call(function, *cells)
    rows = result if isinstance(result, list) else [[result]]
    errors = [cell for row in rows for cell in row if isinstance(cell, formulas.CellError)]
    if as_json:
        print(json.dumps(rows, default=str))
    elif len(rows) > 1 or not isinstance(rows[0][0], formulas.CellError):
        say(*table(rows))
    if errors:
        fail(f"{errors[0]} {errors[0].message}")


@app.command()
def new(
    kind: Kind,
    output: Output,
    example: Annotated[bool, typer.Option("--example", help="With the worked example.")] = False,
    data: Annotated[
        str | None, typer.Option("--data", metavar="FILE", help="Filled from this CSV or xlsx file.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar='"NAME=VALUE; ..."',
            help='The template\'s settings, and how to read the file, as in "temperature=25; failed=1".',
        ),
    ] = None,
    lang: Lang = Lang.en,
    force: Force = False,
) -> None:
    """Write a template workbook. With --data, say how the file was read."""
    if example and data is not None:
        raise typer.BadParameter(_told(Message("book_example_or_data"), lang))
    with reporting(lang):
        made = workbooks.new_template(
            kind.value,
            output,
            example=example,
            data=data,
            settings="; ".join(settings or ()),
            lang=lang.value,
            overwrite=force,
        )
    if made.reading:
        say(worded(Message("book_read_as", name=data), lang.value), *(f"  {line}" for line in made.reading))
    say(worded(Message("book_wrote", output=output), lang.value), *made.summary)
    if made.problems:
        fail(Message("book_no_answer_yet", output=output, reason=made.problem_words[-1]), lang)


@app.command()
def calc(
    books: Annotated[list[Path], typer.Argument(metavar="BOOK...")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="The file to write, or for several books their folder."),
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Save each book itself.")] = False,
) -> None:
    """Recompute workbooks with no spreadsheet program, and print their answers.

    Without -o or --in-place, nothing is written.
    """
    if output and in_place:
        raise typer.BadParameter(_told(Message("book_output_or_in_place")))
    into_folder = output is not None and output.is_dir()
    if output and len(books) > 1 and (not into_folder or len({book.name for book in books}) < len(books)):
        raise typer.BadParameter(_told(Message("book_output_folder_needed")))
    bad = 0
    for number, book in enumerate(books, 1):
        if len(books) > 1:
            say(f"[{number}/{len(books)}] {book}")
            sys.stdout.flush()
        try:
            target = book if in_place else output / book.name if output and into_folder else output
            if target and into_folder:
                require_free(target, overwrite=False)
            with progress():
                found = workbooks.calculate(book, target)
        except workbooks.WorkbookError as error:
            # This command has no --force to suggest.
            exists = isinstance(error.words, Message) and error.words.code == "book_exists"
            complain(Message("book_exists_choose_another", path=target) if exists else error.words)
            bad += 1
            continue
        _print_answers(found)
        for problem in found.problem_words:
            complain(Message("book_at", place=book, reason=problem))
        bad += bool(found.problems)
    if len(books) > 1:
        say(f"{len(books) - bad} of {len(books)} workbooks computed without a problem.")
    raise typer.Exit(int(bad > 0))


def _print_answers(found: workbooks.Calculation) -> None:
    say(*found.summary)
    for answer in () if found.summary else found.answers:
        lines = [
            *table(answer.rows[:60]),
            *["..."] * (len(answer.rows) > 60),
            *[answer.remark] * bool(answer.remark),
        ]
        say(f"{answer.place}  {answer.formula}", *(f"  {line}" for line in lines))
    if not (found.summary or found.answers or found.problems):
        say("It has no storelife formula.")


@app.command()
def review(book: Path, output: Output, lang: Lang | None = None, force: Force = False) -> None:
    """Make a reviewer's copy: results frozen, with sheets that check them in plain formulas."""
    with reporting(lang), progress(lang and lang.value):
        made = workbooks.review(book, output, lang=lang and lang.value, overwrite=force)
    written = Message("book_wrote", output=output), Message("report_hash", digest=made.sha256)
    say(*(each.text(lang and lang.value) for each in written), *made.remarks)
    if not made.passed:
        fail(Message("book_copy_fails", output=output), lang)


@app.command()
def verify(copy: Path) -> None:
    """Recompute a reviewer's copy from the copy alone, and name each cell that differs."""
    with progress():
        found = workbooks.verify(copy)
    say(*found.differences)
    if found.version != __version__:
        say(
            f"It was made by storelife {found.version}, and this is {__version__}, so wording is not compared."
        )
    if found.differences:
        fail(Message("book_copy_inconsistent", copy=copy, cells=len(found.differences)))
    say(
        f"{copy} is consistent: {found.formulas} formulas recomputed.",
        f"SHA-256 of the inputs: {found.sha256}",
    )
    if found.failed_check:
        say(f"But its Check sheet says {found.failed_check} Do not sign it until that is explained.")
    say("This shows consistency, not authorship: compare the SHA-256 with one sent to you by another route.")


def _host(host: Host | None) -> ModuleType:
    from ._excel import setup as excel
    from ._libreoffice import setup as libreoffice

    return excel if host is Host.excel or (host is None and sys.platform == "win32") else libreoffice


@app.command()
def install(host: Hosts = None, profile: Folder = None) -> None:
    """Put the add-in in place for this user, bound to this Python."""
    say(_host(host).install(profile))


@app.command()
def uninstall(host: Hosts = None, profile: Folder = None) -> None:
    """Remove the add-in, and nothing else."""
    say(_host(host).uninstall(profile))


@app.command()
def doctor(host: Hosts = None, profile: Folder = None) -> None:
    """Check each link from cell to Python, and say how to mend it."""
    broken = False
    for finding in _host(host).examine(profile):
        say(f"FAIL  {finding.link}. {finding.remedy}" if finding.remedy else f"ok    {finding.link}.")
        broken |= bool(finding.remedy)
    raise typer.Exit(int(broken))


@app.command("build-addin")
def build_addin(
    output: Output = Path("storelife.xlam"),
    python: Annotated[
        str,
        typer.Option(
            help="The full path of the python.exe that it starts. By default, this Python.",
            show_default=False,
        ),
    ] = sys.executable,
    force: Force = False,
) -> None:
    """Write the Excel add-in file alone, on any system."""
    require_free(output, force)
    write_bytes(output, _host(Host.excel).addin(python), force)
    say(f"Wrote {output}, which starts {python}.")


@app.command()
def bundle(
    output: Output = Path("storelife-windows.zip"),
    python: Annotated[
        Path | None,
        typer.Option(
            metavar="EMBEDDABLE.zip",
            help="python.org's 64-bit embeddable zip, so that the machine needs no Python.",
        ),
    ] = None,
    python_version: Annotated[
        str | None,
        typer.Option(metavar="3.N", help="Without --python: that of the machine. By default, this one's."),
    ] = None,
    force: Force = False,
) -> None:
    """Make one zip that installs storelife on a Windows machine with no internet."""
    from ._bundle import bundle

    require_free(output, force)
    version = python_version or (None if python else f"{sys.version_info.major}.{sys.version_info.minor}")
    bundle(output, python, version, force, lambda line: print(one_line(line), flush=True))
    say(f"Wrote {output}. Unzip it on that machine, and double-click install.cmd.")


@app.command()
def reference() -> None:
    """Print the function reference, as Markdown."""
    from ._reference import as_markdown

    print(as_markdown(), end="")
