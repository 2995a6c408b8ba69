"""The constraints at a line's nodes: the balance of pressure, pumps, boosters, tanks and throttling valves."""

from itertools import product

import numpy as np
from pyomo.core import Binary, ConcreteModel, Constraint, Expression, NonNegativeReals, Var

from optdesign.evaluate.liquid.throttling import STAGE_RATIO, greatest_arrival
from optdesign.optimize.milp.index import Index


def _chosen(variables: Var, node: int) -> Expression:
    return variables[node] if node in variables else 0


def _from_sump(model: ConcreteModel, index: Index, node: int) -> Expression:
    return sum(model.pump[node, option] for option in index.from_sump(node))


def _rise(model: ConcreteModel, index: Index, case: int, node: int) -> Expression:
    return sum(model.rise[case, node, option] for option in index.options.get(node, ()))


def _arriving(model: ConcreteModel, index: Index, case: int, node: int) -> Expression:
    if not node:
        return index.scaled(index.choices.inlet, case)
    return model.level[case, node - 1] - model.drop[case, node - 1]


def _added(model: ConcreteModel, index: Index, case: int, node: int) -> Expression:
    """What a node adds to the level that is kept of what arrives."""
    choices = index.choices
    added = choices.tank_level / choices.unit * _chosen(model.tank, node) + _rise(model, index, case, node)
    if choices.static[case]:
        return added + _chosen(model.backfill, node)
    return added - model.release[node] if choices.starting[case] else added


def add_variables(model: ConcreteModel, index: Index) -> None:
    cases, valves = index.choices.cases, index.choices.throttling
    duties = [(case, *pump) for case in cases for pump in index.pumps]
    model.pump = Var(index.pumps, domain=Binary)
    model.choke = Var(index.chokes, domain=Binary)
    model.tank = Var(index.tanks, domain=Binary)
    model.stage = Var(index.stages, domain=Binary, bounds=(0, 0 if valves and valves.is_barred else 1))
    model.level = Var(cases, index.sections)
    model.backfill = Var([0, *index.tanks], domain=NonNegativeReals)  # static: what a higher column adds
    model.release = Var(index.sections, domain=NonNegativeReals)  # in starting: what is not passed on
    model.waste = Var(list(product(cases, index.sites)), domain=NonNegativeReals)
    model.rise = Var(duties, domain=NonNegativeReals)
    model.power = Var(duties, domain=NonNegativeReals)
    model.installed = Var(index.pumps, domain=NonNegativeReals)


def balance_pressure(model: ConcreteModel, index: Index) -> None:
    """P[b] = P[b − 1] − h[b − 1] − W[b] + ΔP[b], in each case."""

    def balance(m: ConcreteModel, case: int, node: int) -> Expression:
        waste = m.waste[case, node] if (case, node) in m.waste else 0
        return m.level[case, node] == _arriving(m, index, case, node) - waste + _added(m, index, case, node)

    model.pressure_balance = Constraint(index.choices.cases, index.sections, rule=balance)


def place_stations(model: ConcreteModel, index: Index) -> None:
    """A node has one station at most. A choke wastes any pressure, and a sump or a tank wastes all of it."""
    choices = index.choices

    def opened(m: ConcreteModel, node: int) -> Expression:
        return _chosen(m.tank, node) + (_from_sump(m, index, node) if node else 0)

    def one_station(m: ConcreteModel, node: int) -> Expression:
        pumped = sum(m.pump[node, option] for option in index.options.get(node, ()))
        return pumped + _chosen(m.choke, node) + _chosen(m.tank, node) <= 1

    def waste_needs_station(m: ConcreteModel, case: int, node: int) -> Expression:
        arriving = index.scaled(index.arriving.greatest, case, node)
        by_choke = max(0.0, arriving - index.least(case, node)) * _chosen(m.choke, node) if choices.flowing[case] else 0
        return m.waste[case, node] <= by_choke + max(0.0, arriving) * opened(m, node)

    def surface_top(m: ConcreteModel, case: int, node: int) -> Expression:
        most = max(0.0, index.greatest(case, node), index.scaled(index.arriving.greatest, case, node))
        return m.level[case, node] - _added(m, index, case, node) <= most * (1 - opened(m, node))

    def surface_bottom(m: ConcreteModel, case: int, node: int) -> Expression:
        least = min(0.0, index.least(case, node), index.scaled(index.arriving.least, case, node))
        return m.level[case, node] - _added(m, index, case, node) >= least * (1 - opened(m, node))

    surfaces = [node for node in index.sites if node and (index.from_sump(node) or node in index.tanks)]
    model.one_station = Constraint(index.sites, rule=one_station)
    model.waste_needs_station = Constraint(list(model.waste), rule=waste_needs_station)
    model.surface_top = Constraint(list(product(choices.cases, surfaces)), rule=surface_top)
    model.surface_bottom = Constraint(list(product(choices.cases, surfaces)), rule=surface_bottom)
    model.backfill_needs_tank = Constraint(
        index.tanks, rule=lambda m, n: m.backfill[n] <= max(0.0, index.greatest(-1, n)) * m.tank[n]
    )


def limit_boosters(model: ConcreteModel, index: Index) -> None:
    """A booster has its least suction pressure, and its casing holds its outlet pressure."""
    choices = index.choices

    def suction(m: ConcreteModel, case: int, node: int) -> Expression:
        table, _ = index.station(node, index.boosters(node)[0])
        assert table.least_inlet is not None
        otherwise = min(0.0, index.least(case, node)) - 1  # under anything that arrives
        least, chosen = index.scaled(table.least_inlet, case), sum(m.pump[node, o] for o in index.boosters(node))
        released = m.release[node] if choices.starting[case] else 0
        return m.level[case, node] + released - _rise(m, index, case, node) >= otherwise + (least - otherwise) * chosen

    def casing(m: ConcreteModel, case: int, node: int) -> Expression:
        top = index.greatest(case, node)
        less = (
            max(0.0, top - float(index.figure("most_outlet", node, option)) / choices.unit) * m.pump[node, option]
            for option in index.boosters(node)
        )
        return m.level[case, node] <= top - sum(less)

    nodes = [node for node in index.options if index.boosters(node)]
    fed, running = choices.flowing | choices.starting, choices.flowing | choices.shut_off
    model.least_suction = Constraint(list(product(np.flatnonzero(fed).tolist(), nodes)), rule=suction)
    model.greatest_casing = Constraint(list(product(np.flatnonzero(running).tolist(), nodes)), rule=casing)


def drive_pumps(model: ConcreteModel, index: Index) -> None:
    """A station's rise lies in its range, and its power lies over the lines under its curve."""
    unit, duties = index.choices.unit, list(model.rise)

    def most(case: int, node: int, option: int) -> float:
        suction = min(0.0, index.scaled(index.choices.inlet, case) if node == 0 else index.least(case, node) - 1)
        return min(index.scaled(index.figure("most_rise", node, option), case), index.greatest(case, node) - suction)

    def least(case: int, node: int, option: int) -> float:
        return index.scaled(index.figure("least_rise", node, option), case)

    def power(m: ConcreteModel, case: int, node: int, option: int, line: int) -> Expression:
        at_zero, slope = (
            float(index.figure(name, node, option)[case, line]) for name in ("power_at_zero", "power_slope")
        )
        watts = at_zero * m.pump[node, option] + slope * unit * m.rise[case, node, option]
        return m.power[case, node, option] >= watts / 1e3

    lines = [
        (case, node, option, line)
        for case, node, option in duties
        if index.choices.flowing[case]
        for line in range(index.figure("power_slope", node, option).shape[1])
    ]
    model.greatest_rise = Constraint(duties, rule=lambda m, c, n, o: m.rise[c, n, o] <= most(c, n, o) * m.pump[n, o])
    model.least_rise = Constraint(duties, rule=lambda m, c, n, o: m.rise[c, n, o] >= least(c, n, o) * m.pump[n, o])
    model.pump_power = Constraint(lines, rule=power)
    model.installed_power = Constraint(duties, rule=lambda m, c, n, o: m.installed[n, o] >= m.power[c, n, o])


def limit_shut_off(model: ConcreteModel, index: Index) -> None:
    """Against a shut end, a station gives the shut-off rise that belongs to its rise in every other case."""
    choices, shut = index.choices, index.choices.shut_off_case
    if shut is None:
        return

    def shut_off(m: ConcreteModel, case: int, node: int, option: int) -> Expression:
        at_zero, slope = index.figure("shut_off", node, option)[case].tolist()
        if not slope and at_zero < 0:
            return Constraint.Skip
        least = at_zero / choices.unit * m.pump[node, option] + slope * m.rise[case, node, option]
        return m.rise[shut, node, option] >= least

    model.shut_off_rise = Constraint(list(model.rise), rule=shut_off)


def count_stages(model: ConcreteModel, index: Index) -> None:
    """Each stage of a valve lets twice the pressure over vapour arrive. A small back-pressure needs no valve."""
    choices, valves = index.choices, index.choices.throttling
    if valves is None:
        return
    unit, flowing = choices.unit, np.flatnonzero(choices.flowing).tolist()

    def limit(m: ConcreteModel, case: int, node: int, stage: int, kind: str) -> Expression:
        """It holds unless the valve has the stage after this one."""
        arriving, over_vapour = _arriving(m, index, case, node), float(valves.over_vapour[index.nodes[node]])
        room = max(0.0, index.scaled(index.arriving.greatest, case, node)) + 2 * STAGE_RATIO**stage
        unless = room * m.stage[node, stage + 1]
        if kind == "choke" and not stage:
            return m.choke[node] <= m.stage[node, 1]
        if kind == "choke":
            most = STAGE_RATIO**stage * (m.level[case, node] + over_vapour / unit) - over_vapour / unit
            return arriving <= most + unless + room * (1 - m.choke[node])
        delivered = {"outlet": valves.delivered[case], "tank": choices.tank_level, "sump": 0.0}[kind]
        is_there = 1 if kind == "outlet" else m.tank[node] if kind == "tank" else _from_sump(m, index, node)
        most = float(greatest_arrival(delivered, stage, over_vapour)) / unit
        return arriving <= most + unless + room * (1 - is_there)

    def kinds(node: int) -> list[str]:
        if node == index.outlet:
            return ["outlet"]
        there = {"choke": node in index.chokes, "tank": node in index.tanks, "sump": node and index.from_sump(node)}
        return [kind for kind, is_there in there.items() if is_there]

    rows = [(case, node, stage - 1, kind) for node, stage in index.stages for kind in kinds(node) for case in flowing]
    model.stages_needed = Constraint(rows, rule=limit)


# They need `add_variables`, and the model's own `drop`.
CONSTRAINTS = (balance_pressure, place_stations, limit_boosters, drive_pumps, limit_shut_off, count_stages)
