"""The default method."""

from dataclasses import replace

from facetrace.tracking.methods.limbeck import TPF

METHOD = replace(TPF, name="auto", summary="The best method for each kind of target.", presets={})
