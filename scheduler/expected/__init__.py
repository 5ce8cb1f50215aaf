"""The expected cost: what a plan is likely to cost on a floor where times differ and orders keep coming."""
