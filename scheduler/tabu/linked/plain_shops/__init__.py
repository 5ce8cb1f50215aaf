"""Two quicker methods for linked plants in which only the makespan is priced."""
