"""The commands, gathered under one name."""

from typing import Annotated

import typer

from qplan._version import __version__
from qplan.cli.check import check
from qplan.cli.diff import diff
from qplan.cli.fit import fit
from qplan.cli.guard import guarded
from qplan.cli.init import init
from qplan.cli.models import models
from qplan.cli.run import run
from qplan.cli.schema import schema
from qplan.cli.solve import solve
from qplan.cli.verify import verify

app = typer.Typer(
    help="Capacity planning with queueing models: YAML in, sized answers out.",
    epilog="Exit status: 0 done, 1 a requirement failed, 2 bad input, 3 a run or a write failed, 130 interrupted.",
    no_args_is_help=True,
    rich_markup_mode=None,  # Its boxes and colours also show in CI logs, and cost a tenth of a second.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"qplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


for command in (run, solve, check, diff, verify, fit, models, schema, init):
    # A summary that is given is wrapped; one taken from the docstring would be cut.
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(guarded(command))
