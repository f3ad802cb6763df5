"""The statements of the paper, each beside the program that checks it."""
