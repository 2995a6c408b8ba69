"""A methane-drainage line under vacuum. Start at `line`."""
