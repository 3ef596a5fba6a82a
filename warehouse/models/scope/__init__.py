"""What counts in a scope. warehouse/scope.py fills in these queries."""
