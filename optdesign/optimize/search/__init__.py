"""In: `Choices`. Out: the cheapest plan found, and a lower bound on all plans. It knows no fluid.

Start at `tree`. docs/optimiser.md explains the method.
"""
