"""`python -m hpcnle` is the command."""

from hpcnle.cli.main import run

if __name__ == "__main__":
    run()
