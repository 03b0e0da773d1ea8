"""`icpsolve check`: whether a certificate proves the answers of a script."""

from __future__ import annotations

import gc
import sys
from typing import Any, BinaryIO

import click

from icpsolve.cli.values import HELP, READINGS, Precision
from icpsolve.syntax.source import text_chunks


@click.command(context_settings=HELP)
@click.argument("problem", type=click.File("rb"))
@click.argument("certificate", type=click.File("rb"))
@click.option("--partial", is_flag=True, help="Accept that some queries have no certificate.")
@click.option("--undefined", type=READINGS, help="The reading, as for the solver.")
@click.option("--precision", type=Precision(), metavar="D", help="Select the reading excluded, as for the solver.")
@click.option("-v", "--verbose", is_flag=True, help="List the answers that are proved.")
def _command(
    problem: BinaryIO, certificate: BinaryIO, partial: bool, undefined: str | None, precision: Any, verbose: bool
) -> None:
    """Check that CERTIFICATE, from icpsolve --proof, proves an answer to each query of the script PROBLEM.

    Exit status: 0 if it is valid, 1 if it is not, 2 for bad usage.
    """
    from icpsolve.checker import Invalid, check_queries

    gc.enable()
    undefined = undefined or (None if precision is None else "excluded")
    try:
        answers = check_queries(text_chunks(problem.read), text_chunks(certificate.read), not partial, undefined)
    except Invalid as error:
        print("invalid:", "".join(c if c.isprintable() else " " for c in str(error)))
        sys.exit(1)
    except KeyboardInterrupt:  # click's status for it would say that the certificate is invalid
        sys.exit(130)
    print("valid")
    for query, answer in answers.items() if verbose or partial else ():
        print(f"query {query}: {answer}")


def main(arguments: list[str]) -> None:
    _command.main(arguments, prog_name="icpsolve check")
