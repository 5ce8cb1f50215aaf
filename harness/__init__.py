"""What the tests and the benchmarks both drive Lineshift with: real servers, processes and a referee."""
