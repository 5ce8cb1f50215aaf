"""The methods of Luciano Brandão's thesis (UFRGS, 2002). They minimise makespan, and start from empty lines."""
