"""Opens each kind of file as grids of cells, in bounded time and memory."""
