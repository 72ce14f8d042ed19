"""``python -m explorer.cli``, for where the ``lvgm`` script is not on the path."""

from . import main

if __name__ == "__main__":
    main(prog_name="lvgm")
