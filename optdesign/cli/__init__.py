"""The commands. They hold no logic, and import the jobs only when they run."""
