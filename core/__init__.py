"""What every floor shares: record kinds, result tables, settings, units and errors."""
