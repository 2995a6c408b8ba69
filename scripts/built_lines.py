"""Design two long lines that were built, from what is published of them. It prints the table in docs/validation.md."""

import optdesign

COMMON = {
    "catalogs": {"pipes": ["steel-api5l"], "pumps": ["pumps-piston-generic"]},
    "limits": {"min_pressure": "2 bar", "min_section_length": "10 km", "surge_factor": 1.1, "max_velocity": "3 m/s"},
    "stations": {"fixed_cost": 12e6, "choke_cost": 1.5e6, "tank_cost": 4e6},
    "economics": {"hours_per_year": 8760, "years": 25},
    "search": {"gap": 0.01},
}
BLACK_MESA = {
    "route": {"points": [[0, 1950], [130e3, 1300], [200e3, 1980], [330e3, 1300], [400e3, 1100], [439e3, 150]]},
    "flow": {"solids_rate": "660 short ton/h"},
    "solids": {
        "density": "1400 kg/m3",
        "mass_fraction": 0.48,
        "d50": "0.2 mm",
        "d85": "0.7 mm",
        "viscosity": "25 mPa*s",
        "yield_stress": "2 Pa",
    },
}
SAMARCO = {
    "route": {"points": [[0, 1000], [80e3, 400], [150e3, 700], [210e3, 1180], [330e3, 200], [399e3, 10]]},
    "flow": {"solids_rate": "856 t/h"},
    "solids": {
        "density": "4900 kg/m3",
        "mass_fraction": 0.71,
        "d50": "0.02 mm",
        "d85": "0.044 mm",
        "viscosity": "15 mPa*s",
        "yield_stress": "5 Pa",
    },
}

if __name__ == "__main__":
    for name, given, built in (
        ("Black Mesa", BLACK_MESA, "457 | 1.5 to 2.1 | 4"),
        ("Samarco 2", SAMARCO, "406 and 356 | 1.67 | 2"),
    ):
        design = optdesign.design(COMMON | given).designs[0]
        slowest, fastest = (pick(section.velocity_m_s for section in design.sections) for pick in (min, max))
        print(f"| {name}, as built | {built} |")
        print(
            f"| {name}, designed | {design.main_size[1]:.0f} | {slowest:.2f} to {fastest:.2f} | "
            f"{len(design.pump_stations)} |"
        )
