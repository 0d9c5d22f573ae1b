"""facetrace follows painted dots on a face through video."""

__version__ = "0.1.0"
