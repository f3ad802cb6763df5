"""`python -m setheory`."""

from setheory.cli.main import main

if __name__ == "__main__":
    main()
