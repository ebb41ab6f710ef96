"""``python -m cpreport`` is the ``cpreport`` command."""

from cpreport.cli.main import main

if __name__ == "__main__":
    main()
