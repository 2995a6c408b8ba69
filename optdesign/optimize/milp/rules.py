"""The constraints on a line as a whole, and its cost."""

import math

from pyomo.core import Binary, ConcreteModel, Constraint, Expression, Objective, UnitInterval, Var

from optdesign.optimize.milp.index import Index


def choose_pipes(model: ConcreteModel, index: Index) -> None:
    """Σ_k x[b, k] = 1, and s[b, k] ≥ x[b, k] − x[b − 1, k]."""
    model.nothing = Var(bounds=(0, 0))  # stands in a sum that would be empty
    model.lay = Var(index.laid, domain=Binary)
    model.begin = Var(index.laid, domain=UnitInterval)
    model.one_pipe = Constraint(index.sections, rule=lambda m, b: sum(m.lay[b, k] for k in index.pipes[b]) == 1)
    model.section_begins = Constraint(
        index.laid, rule=lambda m, b, k: m.begin[b, k] >= m.lay[b, k] - (m.lay[b - 1, k] if (b - 1, k) in m.lay else 0)
    )


def limit_kinds(model: ConcreteModel, index: Index) -> None:
    """The line has few catalogue rows. Those of a material that is laid only in zones do not count."""
    choices = index.choices
    if choices.limits.kinds is None:
        return
    new = [(b, k) for b, k in index.laid if choices.products[k] >= 0]
    model.is_kind = Var(sorted({int(choices.products[k]) for _, k in new}), domain=Binary)
    model.leaves_zones = Var(sorted({str(choices.materials[k]) for _, k in new}), domain=UnitInterval)

    def counted(m: ConcreteModel, section: int, pipe: int) -> Expression:
        excused = 1 - m.leaves_zones[str(choices.materials[pipe])] if index.in_zone[section] else 0
        return m.lay[section, pipe] <= m.is_kind[int(choices.products[pipe])] + excused

    outside = [(b, k) for b, k in new if index.in_zone.any() and not index.in_zone[b]]
    model.material_is_outside = Constraint(
        outside, rule=lambda m, b, k: m.lay[b, k] <= m.leaves_zones[str(choices.materials[k])]
    )
    model.kind_is_counted = Constraint(new, rule=counted)
    model.max_pipe_kinds = Constraint(expr=sum(model.is_kind.values()) + model.nothing <= choices.limits.kinds)


def limit_replacements(model: ConcreteModel, index: Index) -> None:
    """All of one catalogue row is replaced the same number of times."""
    choices = index.choices
    if choices.limits.mixed_replacements:
        return
    pipes = sorted({k for _, k in index.laid})
    model.is_laid = Var(pipes, domain=UnitInterval)
    model.pipe_is_laid = Constraint(index.laid, rule=lambda m, b, k: m.lay[b, k] <= m.is_laid[k])
    model.one_life = Constraint(
        sorted({int(choices.products[k]) for k in pipes}),
        rule=lambda m, row: sum(m.is_laid[k] for k in pipes if choices.products[k] == row) <= 1,
    )


def limit_sizes(model: ConcreteModel, index: Index) -> None:
    """Each material comes in a limited number of outer diameters."""
    choices, allowed = index.choices, index.choices.limits.sizes
    if allowed is None:
        return
    size_of = {k: int(choices.size_numbers[k]) for _, k in index.laid if choices.materials[k]}
    by_material: dict[str, set[int]] = {}
    for pipe, size in size_of.items():
        by_material.setdefault(choices.materials[pipe], set()).add(size)
    groups = [sorted(sizes) for sizes in by_material.values()]
    model.uses = Var(sorted(set(size_of.values())), domain=Binary)
    model.size_is_used = Constraint(
        [(b, k) for b, k in index.laid if k in size_of], rule=lambda m, b, k: m.lay[b, k] <= m.uses[size_of[k]]
    )
    model.sizes_per_material = Constraint(
        range(len(groups)), rule=lambda m, group: sum(m.uses[size] for size in groups[group]) <= allowed
    )


def limit_station_count(model: ConcreteModel, index: Index) -> None:
    """Σ y = the number that the problem asks for, if it does."""
    model.is_pumped = Var(domain=UnitInterval)
    model.has_a_station = Constraint(expr=model.is_pumped <= sum(model.pump.values()) + model.nothing)
    if (count := index.choices.limits.pump_count) is not None:
        model.station_count = Constraint(expr=sum(model.pump.values()) + model.nothing == count)


def minimise_cost(model: ConcreteModel, index: Index) -> None:
    """Capital plus discounted running cost, in money, within the capital budget if there is one."""
    choices = index.choices
    plant = (
        choices.transition_capital * sum(model.begin[b, k] for b, k in index.laid if b)
        + choices.choke_capital * sum(model.choke.values())
        + choices.tank_capital * sum(model.tank.values())
        + (choices.throttling.stage_capital if choices.throttling else 0) * sum(model.stage.values())
        - choices.first_station_credit * model.is_pumped
        + sum(float(index.figure("capital", n, o)) * model.pump[n, o] for n, o in index.pumps)
        + sum(float(index.figure("capital_per_watt", n, o)) * 1e3 * model.installed[n, o] for n, o in index.pumps)
    )
    model.energy = Expression(
        expr=sum(float(choices.watt_cost[c]) * 1e3 * model.power[c, n, o] for c, n, o in model.power) + model.nothing
    )
    model.capital = Expression(expr=plant + model.pipe_capital)
    model.cost = Objective(expr=model.pipe_cost + choices.capital_weight * plant + model.energy + choices.constant)
    if math.isfinite(choices.limits.budget):
        tables = {pump: index.station(*pump) for pump in index.pumps}
        doubt = sum(table.capital_in_doubt(option) * model.pump[key] for key, (table, option) in tables.items())
        model.capital_budget = Constraint(expr=model.capital + doubt <= choices.limits.budget)


# They need `choose_pipes`, the stations' variables, and the model's own `pipe_cost` and `pipe_capital`.
CONSTRAINTS = (limit_kinds, limit_replacements, limit_sizes, limit_station_count, minimise_cost)
