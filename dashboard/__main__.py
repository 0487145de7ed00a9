"""`python -m cdlab.dashboard` is the `cdlab` command, for where that is not on the path."""

from cdlab.dashboard.launcher import main

if __name__ == "__main__":
    main()
