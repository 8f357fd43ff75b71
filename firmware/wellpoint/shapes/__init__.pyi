"""The keys and types of every dict that passes between the firmware's stages.

These files are for mypy and for the reader. They never reach the board, so they cost no heap.
"""
