"""In: a pipeline in steady flow between two free surfaces, and what befalls it. Out: its highest and lowest levels.
A *level* is the pressure plus ρ·g·z, in Pa."""
