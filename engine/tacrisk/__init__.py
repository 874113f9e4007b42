"""Risk curves for total allowable catches."""
