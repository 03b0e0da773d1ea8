"""The `icpsolve` command."""

import gc
import os
import sys
from importlib import import_module

# What clients pass to have a script read from stdin.
_NO_OP_FLAGS = frozenset(("-in", "-smt2", "-nw", "--in"))
# dReal's, which tune its search.
_NO_OP_FLAGS |= {"--polytope", "--forall-polytope", "--worklist-fixpoint", "--local-optimization"}
SUBCOMMANDS = ("batch", "check", "pave")  # each is a module here, with main(arguments)


def main() -> None:
    """Most problems take less time than importing click, so a command line with no options does without it."""
    from icpsolve.cli.startup import import_gmpy2_quickly

    gc.disable()  # until the imports are done
    try:
        import_gmpy2_quickly()
        arguments = [argument for argument in sys.argv[1:] if argument not in _NO_OP_FLAGS]
        if arguments and arguments[0] in SUBCOMMANDS and (arguments[1:] or not os.path.isfile(arguments[0])):
            import_module(f"icpsolve.cli.{arguments[0]}").main(arguments[1:])
        elif len(arguments) > 1 or (arguments and (arguments[0].startswith("-") or "=" in arguments[0])):
            from icpsolve.cli.options import parse_and_run

            parse_and_run(arguments)
        else:
            from icpsolve.cli.process import run_script
            from icpsolve.interpreter.settings import Settings

            run_script(arguments[0] if arguments else "-", Settings())
    except KeyboardInterrupt:
        sys.exit(130)
