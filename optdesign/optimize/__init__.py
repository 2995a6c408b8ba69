"""In: a problem. Out: the least-cost layout, evaluated, with the gap that was proven.

`choices` turns the problem into arrays, `search` finds a plan and a bound in them, and `milp` states them in Pyomo.
"""
