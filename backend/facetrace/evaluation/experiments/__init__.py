"""The papers' experiments, run again. Each gives Markdown with our results beside the paper's."""
