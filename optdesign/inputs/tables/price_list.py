"""A supplier's price list, laid over a catalogue."""

import math
from dataclasses import replace

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs.tables.find_table import read_table
from optdesign.inputs.tables.headers import words
from optdesign.inputs.tables.pipes import FORM, Catalogue, dimensions_in, listed_rows, prices_in, unpriced_rows
from optdesign.inputs.tables.table import Source
from optdesign.line.pipe import Pipe

PRICE_LIST = replace(
    FORM,
    name="price list",
    complete=lambda roles: bool(roles & {"price", "price_by_mass"}) and ("name" in roles or FORM.complete(roles)),
    needs="a price column, and either names or the outer diameter with the wall or SDR",
)


def lay_prices_over(base: list[Pipe], source: Source, keep_unlisted: bool) -> Catalogue:
    """The base's pipes at a supplier's prices. Rows are matched by size, or else by name."""
    table = read_table(source, PRICE_LIST)
    if FORM.complete(set(table.cells)):
        by_size: dict[int, list[Pipe]] = {}
        for pipe in base:
            by_size.setdefault(round(pipe.size), []).append(pipe)

        def nearest(outer: float, wall: float) -> Pipe | None:
            pipe = min(
                by_size.get(round(round(outer * 1e3, 1)), []), key=lambda pipe: abs(pipe.wall - wall), default=None
            )
            return pipe if pipe and abs(pipe.wall / wall - 1) < (0.04 if pipe.is_pe else 0.01) else None

        matches = list(map(nearest, *dimensions_in(table)[:2]))
    else:
        by_name = {words(pipe.name): pipe for pipe in base}
        matches = [by_name.get(words(name)) for name in table.texts("name")]
    prices = prices_in(table, np.array([pipe.mass if pipe else 1.0 for pipe in matches]))
    warnings = unpriced_rows(table, prices)
    install, suppliers, codes = table.positive("install", zero=True), table.texts("supplier"), table.texts("code")
    priced: dict[str, Pipe] = {}
    for index in np.argsort(-np.nan_to_num(prices), kind="stable"):  # of two prices for a pipe, the lower is kept
        if (match := matches[index]) and prices[index] > 0:
            laying = match.install if math.isnan(install[index]) else float(install[index])
            priced[match.name] = replace(
                match,
                price=float(prices[index]),
                install=laying,
                supplier=suppliers[index],
                code=codes[index],
                indicative=False,
            )
    if not priced:
        raise InputError(
            f"{table.place}: no priced row matches a pipe of the base catalogue. Check the sizes and the base."
        )
    if unmatched := [row for row, pipe in zip(table.rows, matches, strict=True) if pipe is None]:
        warnings.append(
            f"{source.path.name}: left out, as the base catalogue has no such pipe: {listed_rows(unmatched)}."
        )
    if "install" not in table and any(pipe.install for pipe in priced.values()):
        warnings.append(f"{source.path.name} has no laying costs, so those of the base catalogue are used.")
    pipes = [priced.get(pipe.name, pipe) for pipe in base if keep_unlisted or pipe.name in priced]
    origin = table.origin("price", "price_by_mass")
    return Catalogue(
        pipes, f"{source.path.name}: prices for {len(priced):,} of {len(base):,} pipes, {origin}", warnings
    )
