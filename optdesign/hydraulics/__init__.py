"""Pure functions on SI numbers, a module for each method. A gradient is in metres of water per metre."""
