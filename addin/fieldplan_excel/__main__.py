"""``python -m fieldplan_excel`` is the ``fieldplan`` command."""

from fieldplan_excel.cli import main

if __name__ == "__main__":
    main()
