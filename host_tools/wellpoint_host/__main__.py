"""`python -m wellpoint_host`, for when the script is not on the PATH."""

from wellpoint_host.cli import main

main()
