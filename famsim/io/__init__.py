"""Reading the files that people have; writing and opening bases and results."""
