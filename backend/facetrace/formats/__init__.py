"""One module a file format, reader beside writer. Other tools' conventions are converted here and nowhere else."""
