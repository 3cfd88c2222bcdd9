"""`python -m sympex` is the `sympex` command."""

from _sympex_command import main

main()
