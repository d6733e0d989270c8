"""`python -m mistara` is the `mistara` command."""

from mistara.cli.main import main

if __name__ == "__main__":
    main()
