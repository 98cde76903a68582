"""`python -m anonpsi`, the same as the `anonpsi` command."""

from anonpsi.cli import main

if __name__ == "__main__":
    main()
