"""Lets `python -m revca` stand for the `revca` command."""

from revca._cli.main import main

if __name__ == "__main__":
    main()
