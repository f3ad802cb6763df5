"""The command line: arguments in, one library call, rows out."""
