"""The line as a mixed-integer linear model. Each family of constraints is one function.

| Symbol       | Variable             | Meaning                                                 |
|--------------|----------------------|---------------------------------------------------------|
| x[b, k]      | `lay`                | block b is laid in pipe k                               |
| s[b, k]      | `begin`              | a section of pipe k begins at block b                   |
| y[n, o]      | `pump`               | node n has pump station or booster o                    |
| z[n], t[n]   | `choke`, `tank`      | node n has a choke, or a tank                           |
| P[c, b]      | `level`              | pressure at the start of block b in case c              |
| ΔP[c, n, o]  | `rise`               | what the station adds                                   |
| W[c, n]      | `waste`              | what a choke drops, or what arrives at a sump           |
| v[n, s]      | `stage`              | the valve that throttles at node n has an s-th stage    |
| N[c, n]      | `power`, `installed` | electrical power in kW, and its greatest over the cases |

V ≤ [V], D ≤ D_kp, zones and sites are already met by the choice of candidates. Levels are in `Choices.unit`,
which for a liquid is 1 bar.
"""

import math
from dataclasses import dataclass
from itertools import groupby, product

import numpy as np
from pyomo.core import Binary, ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, UnitInterval, Var

from optdesign.evaluate.throttling import STAGE_RATIO, greatest_arrival
from optdesign.optimize.choices.arrays import Choices, first_node_after, last_node_within


@dataclass(frozen=True, eq=False)
class Index:
    """The choices as the lists that index the model."""

    choices: Choices
    pipes: list[list[int]]  # by block
    options: dict[int, list[int]]  # by node
    chokes: list[int]
    tanks: list[int]

    @classmethod
    def of(cls, choices: Choices) -> "Index":
        pipes = [np.flatnonzero(row).tolist() for row in choices.possible]
        counts = [
            len(sump or ()) + len(inline or ()) for sump, inline in zip(choices.pumps, choices.boosters, strict=True)
        ]
        options = {node: list(range(count)) for node, count in enumerate(counts) if count}
        return cls(
            choices, pipes, options, np.flatnonzero(choices.chokes).tolist(), np.flatnonzero(choices.tanks).tolist()
        )

    @property
    def laid(self) -> list[tuple[int, int]]:
        return [(block, pipe) for block, pipes in enumerate(self.pipes) for pipe in pipes]

    @property
    def pumps(self) -> list[tuple[int, int]]:
        return [(node, option) for node, options in self.options.items() for option in options]

    @property
    def sites(self) -> list[int]:
        return sorted({*self.options, *self.chokes, *self.tanks})

    @property
    def stages(self) -> list[tuple[int, int]]:
        """Each node that may throttle, the outlet too, with each stage that its valve may need."""
        if (valves := self.choices.throttling) is None:
            return []
        lowest = -0.9 * self.choices.unit if (self.choices.lowest < 0).any() else 0.0
        nodes = [*self.sites, self.choices.blocks]
        most = [valves.choke_stages(node, valves.most_arriving[node], lowest + 0 * valves.delivered) for node in nodes]
        return [(node, stage) for node, count in zip(nodes, most, strict=True) for stage in range(1, count + 1)]

    @property
    def boosters(self) -> list[tuple[int, int]]:
        return [(node, option) for node, option in self.pumps if option >= len(self.choices.pumps[node] or ())]

    def figure(self, name: str, node: int, number: int) -> np.ndarray:
        """One of a pump station's figures in `PumpOptions`."""
        table, option = self.choices.station(node, number)
        return getattr(table, name)[option]

    def scaled(self, levels: np.ndarray, *at: int) -> float:
        return float(levels[at]) / self.choices.unit

    def greatest(self, case: int, block: int) -> float:
        return max(self.scaled(self.choices.highest, case, block, pipe) for pipe in self.pipes[block])

    def least(self, case: int, block: int) -> float:
        return min(self.scaled(self.choices.lowest, case, block, pipe) for pipe in self.pipes[block])


def _of_pipe(model: ConcreteModel, index: Index, levels: np.ndarray, case: int, block: int) -> Expression:
    """The value that belongs to the block's chosen pipe."""
    return sum(index.scaled(levels, case, block, pipe) * model.lay[block, pipe] for pipe in index.pipes[block])


def _chosen(variables: Var, node: int) -> Expression:
    return variables[node] if node in variables else 0


def _from_sump(model: ConcreteModel, index: Index, node: int) -> Expression:
    return sum(model.pump[node, option] for option in range(len(index.choices.pumps[node] or ())))


def _rise(model: ConcreteModel, index: Index, case: int, node: int) -> Expression:
    return sum(model.rise[case, node, option] for option in index.options.get(node, ()))


def _arriving(model: ConcreteModel, index: Index, case: int, node: int) -> Expression:
    if not node:
        return index.scaled(index.choices.inlet, case)
    return model.level[case, node - 1] - _of_pipe(model, index, index.choices.drop, case, node - 1)


def _holds(relation: object) -> object:
    """Pyomo wants to be told when a relation has no variables left in it."""
    return {True: Constraint.Skip, False: Constraint.Infeasible}[relation] if isinstance(relation, bool) else relation


def add_variables(model: ConcreteModel, index: Index) -> None:
    cases = index.choices.cases
    model.nothing = Var(bounds=(0, 0))  # stands in a sum that would be empty
    model.lay = Var(index.laid, domain=Binary)
    model.begin = Var(index.laid, domain=UnitInterval)
    model.pump = Var(index.pumps, domain=Binary)
    model.choke = Var(index.chokes, domain=Binary)
    model.tank = Var(index.tanks, domain=Binary)
    model.backfill = Var([0, *index.tanks], domain=NonNegativeReals)  # shut in, what a higher column adds
    model.release = Var(range(index.choices.blocks), domain=NonNegativeReals)  # in starting, what is not passed on
    is_barred = index.choices.throttling is not None and index.choices.throttling.is_barred
    model.stage = Var(index.stages, domain=Binary, bounds=(0, 0 if is_barred else 1))
    model.is_pumped = Var(domain=UnitInterval)
    model.level = Var(cases, range(index.choices.blocks))
    model.rise = Var([(case, *pump) for case in cases for pump in index.pumps], domain=NonNegativeReals)
    model.waste = Var(list(product(cases, index.sites)), domain=NonNegativeReals)
    model.power = Var([(case, *pump) for case in cases for pump in index.pumps], domain=NonNegativeReals)
    model.installed = Var(index.pumps, domain=NonNegativeReals)


def choose_pipes(model: ConcreteModel, index: Index) -> None:
    """Each block has one pipe, and a section begins wherever that differs from the block before."""
    blocks = range(index.choices.blocks)
    model.one_pipe = Constraint(blocks, rule=lambda m, b: sum(m.lay[b, k] for k in index.pipes[b]) == 1)
    model.section_begins = Constraint(
        index.laid, rule=lambda m, b, k: m.begin[b, k] >= m.lay[b, k] - (m.lay[b - 1, k] if (b - 1, k) in m.lay else 0)
    )


def limit_pressure(model: ConcreteModel, index: Index) -> None:
    """P ≤ k[P]/m_p and P ≥ the minimum: each block starts so that every surveyed point in it keeps both."""
    choices = index.choices
    starts = choices.cases, range(choices.blocks)
    model.greatest_pressure = Constraint(
        *starts, rule=lambda m, c, b: m.level[c, b] <= _of_pipe(m, index, choices.highest, c, b)
    )
    model.least_pressure = Constraint(
        *starts, rule=lambda m, c, b: m.level[c, b] >= _of_pipe(m, index, choices.lowest, c, b)
    )


def balance_pressure(model: ConcreteModel, index: Index) -> None:
    """A block starts with what arrives, less what is wasted there, plus a station's rise."""
    choices = index.choices

    def balance(m: ConcreteModel, case: int, node: int) -> Expression:
        before = _arriving(m, index, case, node)
        waste = m.waste[case, node] if (case, node) in m.waste else 0
        waste += m.release[node] if choices.starting[case] else 0
        given = choices.tank_level / choices.unit * _chosen(m.tank, node) + _rise(m, index, case, node)
        return m.level[case, node] == before - waste + given + (
            _chosen(m.backfill, node) if choices.shut_in[case] else 0
        )

    model.pressure_balance = Constraint(choices.cases, range(choices.blocks), rule=balance)


def place_stations(model: ConcreteModel, index: Index) -> None:
    """A node has one station at most. A choke wastes any pressure, and a sump or a tank wastes all of it."""
    choices, in_tank = index.choices, index.choices.tank_level / index.choices.unit

    def opened(m: ConcreteModel, node: int) -> Expression:
        return _chosen(m.tank, node) + (_from_sump(m, index, node) if node else 0)

    def one_station(m: ConcreteModel, node: int) -> Expression:
        pumped = sum(m.pump[node, option] for option in index.options.get(node, ()))
        return pumped + _chosen(m.choke, node) + _chosen(m.tank, node) <= 1

    def waste_needs_station(m: ConcreteModel, case: int, node: int) -> Expression:
        arriving = index.scaled(choices.inlet, case)
        if node:
            pipes = index.pipes[node - 1]
            arriving = (
                choices.highest[case, node - 1, pipes] - choices.drop[case, node - 1, pipes]
            ).max() / choices.unit
        by_choke = max(0.0, arriving - index.least(case, node)) * _chosen(m.choke, node) if choices.flowing[case] else 0
        return m.waste[case, node] <= by_choke + max(0.0, float(arriving)) * opened(m, node)

    def kept(m: ConcreteModel, case: int, node: int) -> Expression:
        """What arrives and is not wasted."""
        filled = _chosen(m.backfill, node) if choices.shut_in[case] else 0
        filled -= m.release[node] if choices.starting[case] else 0
        return m.level[case, node] - _rise(m, index, case, node) - in_tank * _chosen(m.tank, node) - filled

    def least_kept(case: int, node: int) -> float:
        before = index.pipes[node - 1]
        return min(
            0.0,
            float((choices.lowest[case, node - 1, before] - choices.drop[case, node - 1, before]).min()) / choices.unit,
        )

    surfaces = [
        (case, node)
        for case in choices.cases
        for node in index.sites
        if node and (choices.pumps[node] or choices.tanks[node])
    ]
    model.one_station = Constraint(index.sites, rule=one_station)
    model.waste_needs_station = Constraint(list(model.waste), rule=waste_needs_station)
    model.surface_top = Constraint(
        surfaces, rule=lambda m, c, n: kept(m, c, n) <= max(0.0, index.greatest(c, n)) * (1 - opened(m, n))
    )
    model.surface_bottom = Constraint(
        surfaces, rule=lambda m, c, n: kept(m, c, n) >= min(least_kept(c, n), index.least(c, n)) * (1 - opened(m, n))
    )
    model.backfill_needs_tank = Constraint(
        index.tanks, rule=lambda m, n: m.backfill[n] <= max(0.0, index.greatest(-1, n)) * m.tank[n]
    )


def limit_boosters(model: ConcreteModel, index: Index) -> None:
    """A booster has its least suction pressure, and its casing holds its outlet pressure."""
    choices = index.choices

    def suction(m: ConcreteModel, case: int, node: int) -> Expression:
        table, chosen = choices.boosters[node], sum(m.pump[n, o] for n, o in by_node[node])
        assert table is not None and table.least_inlet is not None
        otherwise = min(0.0, index.least(case, node)) - 1  # under anything that arrives
        least = index.scaled(table.least_inlet, case)
        released = m.release[node] if choices.starting[case] else 0
        return m.level[case, node] + released - _rise(m, index, case, node) >= otherwise + (least - otherwise) * chosen

    def casing(m: ConcreteModel, case: int, node: int) -> Expression:
        top = index.greatest(case, node)
        less = (
            max(0.0, top - float(index.figure("most_outlet", n, o)) / choices.unit) * m.pump[n, o]
            for n, o in by_node[node]
        )
        return m.level[case, node] <= top - sum(less)

    by_node = {node: list(group) for node, group in groupby(index.boosters, key=lambda booster: booster[0])}
    fed, running = choices.flowing | choices.starting, choices.flowing | choices.shut_off
    model.least_suction = Constraint(list(product(np.flatnonzero(fed).tolist(), by_node)), rule=suction)
    model.greatest_casing = Constraint(list(product(np.flatnonzero(running).tolist(), by_node)), rule=casing)


def limit_shut_off(model: ConcreteModel, index: Index) -> None:
    """Against a shut end, a station gives the shut-off rise that belongs to its rise in every other case."""
    choices, shut = index.choices, index.choices.shut_off_case
    if shut is None:
        return

    def shut_off(m: ConcreteModel, case: int, node: int, option: int) -> Expression:
        at_zero, slope = index.figure("shut_off", node, option)[case].tolist()
        if not slope and at_zero < 0:
            return Constraint.Skip
        return (
            m.rise[shut, node, option]
            >= at_zero / choices.unit * m.pump[node, option] + slope * m.rise[case, node, option]
        )

    model.shut_off_rise = Constraint(list(model.rise), rule=shut_off)


def count_stages(model: ConcreteModel, index: Index) -> None:
    """Each stage of a valve lets twice the pressure over vapour arrive. A small back-pressure needs no valve."""
    choices, valves = index.choices, index.choices.throttling
    if valves is None:
        return
    unit, flowing = choices.unit, np.flatnonzero(choices.flowing).tolist()

    def limit(m: ConcreteModel, case: int, node: int, stage: int, kind: str) -> Expression:
        """Without the stage after this one."""
        arriving, over_vapour = _arriving(m, index, case, node), float(valves.over_vapour[node])
        falls = -choices.drop[case, node - 1, choices.possible[node - 1]].min(initial=0.0)
        greatest = index.greatest(case, node - 1) + falls / unit if node else index.scaled(choices.inlet, case)
        room = max(0.0, greatest) + 2 * STAGE_RATIO**stage
        unless = room * m.stage[node, stage + 1]
        if kind == "choke" and not stage:
            return m.choke[node] <= m.stage[node, 1]
        if kind == "choke":
            most = STAGE_RATIO**stage * (m.level[case, node] + over_vapour / unit) - over_vapour / unit
            return arriving <= most + unless + room * (1 - m.choke[node])
        delivered = {"outlet": valves.delivered[case], "tank": choices.tank_level, "sump": 0.0}[kind]
        is_there = 1 if kind == "outlet" else m.tank[node] if kind == "tank" else _from_sump(m, index, node)
        return arriving <= float(greatest_arrival(delivered, stage, over_vapour)) / unit + unless + room * (
            1 - is_there
        )

    def kinds(node: int) -> list[str]:
        if node == choices.blocks:
            return ["outlet"]
        there = {"choke": choices.chokes[node], "tank": choices.tanks[node], "sump": node and choices.pumps[node]}
        return [kind for kind, is_there in there.items() if is_there]

    rows = [(case, node, stage - 1, kind) for node, stage in index.stages for kind in kinds(node) for case in flowing]
    model.stages_needed = Constraint(rows, rule=limit)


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
        return (
            m.power[case, node, option]
            >= (at_zero * m.pump[node, option] + slope * unit * m.rise[case, node, option]) / 1e3
        )

    lines = [(*duty, line) for duty in duties for line in range(index.figure("power_slope", *duty[1:]).shape[1])]
    model.greatest_rise = Constraint(duties, rule=lambda m, c, n, o: m.rise[c, n, o] <= most(c, n, o) * m.pump[n, o])
    model.least_rise = Constraint(duties, rule=lambda m, c, n, o: m.rise[c, n, o] >= least(c, n, o) * m.pump[n, o])
    model.pump_power = Constraint(lines, rule=power)
    model.installed_power = Constraint(duties, rule=lambda m, c, n, o: m.installed[n, o] >= m.power[c, n, o])


def limit_section_length(model: ConcreteModel, index: Index) -> None:
    """A section that begins must run on for the least length, and must have room to.

    One that begins at a forced end may stop at any later one.
    """
    choices, forced = index.choices, index.choices.forced_ends
    ends = first_node_after(choices.nodes, min(choices.limits.min_section, choices.nodes[-1]))

    def laid(block: int, pipe: int) -> Expression:
        return model.lay[block, pipe] if (block, pipe) in model.lay else 0

    def runs_on(m: ConcreteModel, block: int, pipe: int, later: int) -> Expression:
        if forced[block] and (passed := np.flatnonzero(forced[block + 1 : later + 1])).size:
            last = block + 1 + int(passed[-1])  # it runs on if it has run on past there
            through = sum(1 - laid(each, pipe) for each in range(block + 1, last + 1))
            return Constraint.Skip if last == later else m.begin[block, pipe] <= laid(later, pipe) + through
        return m.begin[block, pipe] <= laid(later, pipe)

    pairs = [(b, k, later) for b, k in index.laid for later in range(b + 1, ends[b])]
    model.least_section = Constraint(pairs, rule=runs_on)


def limit_kinds(model: ConcreteModel, index: Index) -> None:
    """The line has few catalogue rows. Those of a material that is laid only in zones do not count."""
    choices = index.choices
    if choices.limits.kinds is None:
        return
    new = [(b, k) for b, k in index.laid if choices.products[k] >= 0]
    model.is_kind = Var(sorted({int(choices.products[k]) for _, k in new}), domain=Binary)
    model.leaves_zones = Var(sorted({str(choices.materials[k]) for _, k in new}), domain=UnitInterval)

    def counted(m: ConcreteModel, block: int, pipe: int) -> Expression:
        excused = 1 - m.leaves_zones[str(choices.materials[pipe])] if choices.in_zone[block] else 0
        return m.lay[block, pipe] <= m.is_kind[int(choices.products[pipe])] + excused

    outside = [(b, k) for b, k in new if choices.in_zone.any() and not choices.in_zone[b]]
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


def limit_pe_length(model: ConcreteModel, index: Index) -> None:
    """Each PE stretch, of however many pressure classes, is neither too short nor too long."""
    choices, limits = index.choices, index.choices.limits

    def in_pe(block: int) -> Expression:
        return (
            sum(model.lay[block, k] for k in index.pipes[block] if choices.is_pe[k])
            if 0 <= block < choices.blocks
            else 0
        )

    ends, farthest = (
        first_node_after(choices.nodes, limits.min_pe),
        last_node_within(choices.nodes, limits.max_pe).tolist(),
    )
    pairs = [(b, later) for b in range(choices.blocks) for later in range(b + 1, ends[b])]
    model.least_pe_length = Constraint(pairs, rule=lambda m, b, later: _holds(in_pe(b) - in_pe(b - 1) <= in_pe(later)))
    model.greatest_pe_length = Constraint(
        [b for b in range(choices.blocks) if farthest[b] < choices.blocks],
        rule=lambda m, b: _holds(sum(map(in_pe, range(b, farthest[b] + 1))) <= farthest[b] - b),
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
    model.has_a_station = Constraint(expr=model.is_pumped <= sum(model.pump.values()) + model.nothing)
    if (count := index.choices.limits.pump_count) is not None:
        model.station_count = Constraint(expr=sum(model.pump.values()) + model.nothing == count)


def minimise_cost(model: ConcreteModel, index: Index) -> None:
    """Capital plus discounted running cost, in money, within the capital budget if there is one."""
    choices = index.choices
    plant = (
        choices.joint_capital * sum(model.begin[b, k] for b, k in index.laid if b)
        + choices.choke_capital * sum(model.choke.values())
        + choices.tank_capital * sum(model.tank.values())
        + (choices.throttling.stage_capital if choices.throttling else 0) * sum(model.stage.values())
        - choices.first_station_credit * model.is_pumped
        + sum(float(index.figure("capital", n, o)) * model.pump[n, o] for n, o in index.pumps)
        + sum(float(index.figure("capital_per_watt", n, o)) * 1e3 * model.installed[n, o] for n, o in index.pumps)
    )
    pipe = sum(float(choices.cost[b, k]) * model.lay[b, k] for b, k in index.laid)
    model.energy = Expression(
        expr=sum(float(choices.watt_cost[c]) * 1e3 * model.power[c, n, o] for c, n, o in model.power) + model.nothing
    )
    model.capital = Expression(expr=plant + sum(float(choices.capital[b, k]) * model.lay[b, k] for b, k in index.laid))
    model.cost = Objective(expr=pipe + choices.capital_weight * plant + model.energy + choices.constant)
    if math.isfinite(choices.limits.budget):
        tables = {(n, o): choices.station(n, o) for n, o in index.pumps}
        doubt = sum(table.capital_in_doubt(option) * model.pump[key] for key, (table, option) in tables.items())
        model.capital_budget = Constraint(expr=model.capital + doubt <= choices.limits.budget)


def build_model(choices: Choices) -> ConcreteModel:
    index = Index.of(choices)
    model = ConcreteModel("pipeline")
    for add in (
        add_variables,
        choose_pipes,
        limit_pressure,
        balance_pressure,
        place_stations,
        limit_boosters,
        drive_pumps,
        limit_shut_off,
        count_stages,
        limit_section_length,
        limit_kinds,
        limit_replacements,
        limit_pe_length,
        limit_sizes,
        limit_station_count,
        minimise_cost,
    ):
        add(model, index)
    return model
