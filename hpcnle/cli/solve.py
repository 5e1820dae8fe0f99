"""Find and prove every root in the model's box."""

import argparse

from hpcnle.cli import options
from hpcnle.cli.output import Exit, answer_result, exit_status
from hpcnle.cli.session import search_session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_formats(parser)
    options.add_running(parser)
    options.add_new_search(parser)


def run(arguments: argparse.Namespace) -> Exit:
    from hpcnle.api import solve

    with search_session(arguments) as session:
        model, keywords = session.load()
        result = solve(model, **keywords)
    arguments.out = keywords.get("out")  # a job file may name it
    answer_result(result, arguments, model)
    return exit_status(result, keywords.get("first", False))
