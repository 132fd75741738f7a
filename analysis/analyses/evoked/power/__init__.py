"""Event-related power and phase consistency. Nothing here is computed until it is asked for."""
