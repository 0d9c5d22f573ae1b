"""`python -m facetrace` is the `facetrace` command."""

from facetrace.cli.main import main

if __name__ == "__main__":
    main()
