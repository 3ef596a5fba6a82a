"""The design of the demo's simulated light-rail fleet.

The ATP units' predicted rates, repair times and quantities are those of Shin and Lee, "A Study on
the Maintainability Prediction and Demonstration", table 3. Every other figure is invented.
"""

import math
from dataclasses import replace
from datetime import date

from railram.data.design import Design, Lru, Retrofit, Rogue, Wear

DISPUTED_LRU = "Pantograph"
MESSY_LRU = "CCTV recorder"
SERIAL_LRU, WEAK_BATCH = "Traction inverter", "2209"

_WEAR = Wear("Air compressor", shape=3.0, scale_h=4500, replaced_at_h=5000)
_ROGUE = Rogue("T17", ("Traction inverter", "Auxiliary converter", "Passenger display"), 6.0)
_RETROFIT = Retrofit("CA-03", "HVAC unit", ratio=0.3, first_on=date(2024, 6, 3), days_apart=5)

# fmt: off
# Rates are per million unit hours, true then predicted; so are the MTTRs, in hours. Then come the
# median delay in minutes, the share of failures that withdraw the train, and the price of a unit.
_LRUS = (
    # LRU                   subsystem    code   qty  rate  predicted  MTTRs  delay  out   price
    ("CAU",                 "ATP",       "CAU",  1,   0.9, 0.9091, 0.8,  0.8, 8,   0.50,  6000),
    ("BTM",                 "ATP",       "BTM",  1,    35, 5.4348, 0.6,  0.5, 6,   0.30,  9000),
    ("DPS",                 "ATP",       "DPS",  1,    12, 6.0096, 0.5,  0.5, 6,   0.30,  3000),
    ("VCU",                 "ATP",       "VCU",  2,   160, 0.5556, 0.7,  0.5, 1,   0.05, 14000),
    ("COMC",                "ATP",       "COM",  2,     6, 1.9867, 0.5,  0.5, 3,   0.10,  5000),
    ("MMI",                 "ATP",       "MMI",  1,    40, 5,      0.4,  0.5, 3,   0.10,  7000),
    ("VDX",                 "ATP",       "VDX",  1,     3, 2.5934, 0.5,  0.5, 6,   0.30,  4000),
    ("DX",                  "ATP",       "DX",   1,     2, 1.25,   0.5,  0.5, 3,   0.10,  2500),
    ("RU",                  "ATP",       "RU",   1,    10, 10,     0.45, 0.5, 0.5, 0.02,  5500),
    ("STM",                 "ATP",       "STM",  1,    25, 8.2533, 0.6,  0.5, 6,   0.30, 11000),
    ("Door controller",     "Doors",     "DCU",  8,   110, 60,     0.8,  0.7, 3,   0.06,  1800),
    ("Door drive",          "Doors",     "DDR",  8,    90, 70,     1.5,  1.2, 4,   0.10,  3200),
    ("Sensitive edge",      "Doors",     "DSE",  8,    80, 80,     0.6,  0.5, 2.5, 0.02,   400),
    ("Brake controller",    "Brakes",    "BCU",  3,   100, 110,    1.2,  1.0, 5,   0.25,  7500),
    ("Brake caliper",       "Brakes",    "BCA", 12,    25, 25,     2.2,  2.0, 3,   0.20,  2600),
    ("Air compressor",      "Brakes",    "CMP",  2,     0, 120,    2.5,  2.5, 4,   0.30,  5200),
    ("Traction inverter",   "Traction",  "INV",  2,   200, 120,    3.2,  1.5, 4,   0.20, 28000),
    ("Traction motor",      "Traction",  "MOT",  4,    30, 35,     5.0,  4.0, 3,   0.30, 19000),
    ("Pantograph",          "Power",     "PAN",  1,   170, 60,     2.0,  2.0, 9,   0.40,  8500),
    ("Auxiliary converter", "Power",     "AUX",  2,   170, 150,    1.8,  1.5, 2,   0.12, 16000),
    ("HVAC unit",           "Comfort",   "HVA",  2,   750, 250,    1.6,  1.5, 0.5, 0.03, 12000),
    ("Passenger display",   "Passenger information", "PID", 6, 110, 100, 0.5, 0.5, 0.3, 0, 900),
    ("CCTV recorder",       "Passenger information", "CTV", 1, 480, 300, 0.6, 0.5, 0.5, 0, 2100),
)
# fmt: on

_MODES = {
    "VCU": ("Channel halted", "Watchdog reset"),
    "Door controller": ("Door will not close", "Door will not open", "Lost from train network"),
    "Door drive": ("Leaf slow or stalled", "Belt slipping"),
    "Sensitive edge": ("False obstacle, door reopens", "No response to obstacle"),
    "Brake controller": ("Brake will not release", "Slide protection fault"),
    "Brake caliper": ("Pad dragging", "Air leak"),
    "Air compressor": ("Slow to build pressure", "Seized"),
    "Traction inverter": ("Overcurrent trip", "Gate driver fault", "Overheated"),
    "Traction motor": ("Speed sensor fault", "Bearing noise"),
    "Pantograph": ("Carbon strip chipped", "Will not raise"),
    "Auxiliary converter": ("Output low", "Will not start"),
    "HVAC unit": ("Low refrigerant pressure", "Fan stopped"),
    "Passenger display": ("Screen blank", "Wrong stop shown"),
    "CCTV recorder": ("Not recording", "Disk error"),
}
_EXCUSED_PER_H = {"Sensitive edge": 45e-6, "Door drive": 12e-6, "Passenger display": 40e-6}


def light_rail(wear_out: bool = True, rogue: bool = True, retrofit: bool = True) -> Design:
    """Return the demo's fleet. What is switched off keeps its records, but has no effect."""
    mean_life = _WEAR.scale_h * math.gamma(1 + 1 / _WEAR.shape)
    return Design(
        fleet="LRV",
        prefix="T",
        trains=30,
        late_trains=22,
        cars=3,
        first_year=2023,
        years=3,
        timezone="Europe/Amsterdam",
        inspect_every_days=91,
        lrus=tuple(
            Lru(
                name=name,
                subsystem=subsystem,
                code=code,
                quantity=quantity,
                rate_per_h=rate / 1e6,
                mttr_h=mttr,
                modes=_MODES.get(name, ("Self-test failed",)),
                growth_beta=0.7 if subsystem == "Doors" else 1.0,
                common_beta=0.2 if name == "VCU" else 0.0,
                excused_per_h=_EXCUSED_PER_H.get(name, 0.0),
                median_delay_min=delay,
                withdrawn_share=out,
                predicted_rate_per_h=round(predicted / 1e6, 12),
                predicted_mttr_h=predicted_h,
                costs=_costs(price, predicted_h),
            )
            for name, subsystem, code, quantity, rate, predicted, mttr, predicted_h, delay, out, price in _LRUS  # noqa: E501
        ),
        wear=_WEAR if wear_out else replace(_WEAR, shape=1.0, scale_h=mean_life),
        rogue=_ROGUE if rogue else None,
        retrofit=_RETROFIT if retrofit else replace(_RETROFIT, ratio=1.0),
    )  # fmt: skip


def _costs(price: float, mttr_h: float) -> dict[str, float]:
    # An exchange costs an overhaul and the labour; a failure adds damage and lost service.
    planned = round(0.25 * price + 120 * mttr_h)
    return {
        "unit_cost": price,
        "planned_cost": planned,
        "failure_cost": 2 * planned + 4000,
        "upkeep_cost": round(0.04 * price),
        "turnaround_days": 21 if price < 5000 else 45 if price < 15000 else 90,
    }
