"""Write the demo's records as a depot's systems would: each in its own format and words."""

import io
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import xlsxwriter

from railram.data.design import STEPS
from railram.data.light_rail import MESSY_LRU
from railram.data.mess import add_faults
from railram.data.serials import with_serials
from railram.data.simulate import Simulation
from railram.data.truth import Truth

_JOB_HEADINGS = {
    "work_order_id": "WO",
    "work_type": "Type",
    "failure_id": "FRACAS ref",
    "asset": "Unit",
    "lru": "Component",
    "position": "Position",
    "reported_at": "Raised",
    "started_at": "Start",
    "finished_at": "Finish",
    "crew": "Crew",
    "serial_off": "S/N off",
    "serial_on": "S/N on",
} | {step: step.replace("_", " ").capitalize() for step in STEPS}
_MILEAGE_HEADINGS = {
    "asset": "Vehicle",
    "period_start": "Month",
    "distance_km": "Km",
    "operating_h": "Hours",
}
# CA-01 is done and changes nothing. CA-02 and CA-04 are overdue when the records end.
_ACTIONS = (
    ("CA-01", None, MESSY_LRU, "CCTV supplier", "2024-09-30", "2024-09-16", 0.5),
    ("CA-02", "INV-1", "Traction inverter", "Traction supplier", "2025-06-30", None, 0.6),
    ("CA-04", "VCU-1", "VCU", "Signalling supplier", "2025-10-31", None, 0.8),
    ("CA-05", "DCU-1", "Door controller", "Door supplier", "2026-03-31", None, 0.7),
    ("CA-06", "DSE-1", "Sensitive edge", "Depot engineering", "2026-06-30", None, 0.6),
)
# Each action's title and root cause.
_ACTION_TEXTS = {
    "CA-01": ("Update the recorder's firmware", "Thought to be a full disk buffer"),
    "CA-02": ("Replace the inverters of batch 2209", "Voids in the power modules' solder"),
    "CA-03": ("Fit flexible refrigerant pipes", "Rigid pipes crack with vibration"),
    "CA-04": ("Separate the two computers' supplies", "Both units share one converter"),
    "CA-05": ("Seal the door controllers' plugs", "Water enters in the washing plant"),
    "CA-06": ("Reroute the sensitive edges' cables", "The cable chafes on the door leaf"),
}
_OPEN_JOBS, _FORGOTTEN_JOBS = 5, 2


def export(simulation: Simulation, rng: np.random.Generator) -> tuple[dict[str, bytes], Truth]:
    """Return the inbox's files by path, and the truth with the count of each planted fault."""
    frames = {
        kind: table.to_pandas(date_as_object=False) for kind, table in simulation.tables.items()
    }
    log = add_faults(frames["failures"], rng)
    frames |= {"decisions": log.decisions, "actions": _actions(frames["actions"])}
    files = {
        f"fracas/fracas-{name}.csv": _fracas(name, rows) for name, rows in log.quarters.items()
    }

    jobs = _leave_open(frames["work_orders"], frames["failures"])
    jobs, frames["units"] = with_serials(jobs, frames["usage"]["period_start"].min())
    for year, rows in jobs.groupby(jobs["reported_at"].dt.year):
        files[f"work-orders/work-orders-{year}.xlsx"] = _workbook(f"{year}", rows)
    usage = frames["usage"]
    for year, rows in usage.groupby(usage["period_start"].dt.year):
        text = _with_headings(rows, _MILEAGE_HEADINGS).to_csv(
            index=False, sep=";", decimal=",", date_format="%d.%m.%Y", lineterminator="\r\n"
        )
        files[f"mileage/mileage-{year}.csv"] = text.encode()
    for path, kind in {
        "registers/assets.csv": "assets",
        "registers/parts.csv": "parts",
        "registers/codes.csv": "codes",
        "registers/units.csv": "units",
        "registers/actions.csv": "actions",
        "decisions/decisions-2023-2025.csv": "decisions",
        "operations/downtime.csv": "downtime",
        "operations/peak-counts.csv": "fleet_counts",
    }.items():
        files[path] = _plain_csv(frames[kind])

    truth = replace(
        simulation.truth,
        records={kind: len(frame) for kind, frame in frames.items()},
        planted=log.planted | {"open_jobs": int(jobs["finished_at"].isna().sum())},
        loads=log.loads,
    )
    return {f"inbox/{path}": content for path, content in files.items()}, truth


def _with_headings(rows: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    return rows[list(headings)].rename(columns=headings)


def _plain_csv(rows: pd.DataFrame) -> bytes:
    # Without an exponent, as a spreadsheet would save a rate.
    positional = partial(np.format_float_positional, trim="-")
    return rows.to_csv(index=False, lineterminator="\n", float_format=positional).encode()


def _fracas(quarter: str, rows: pd.DataFrame) -> bytes:
    if quarter < "2024":
        rows = rows.rename(columns={"Vehicle": "Tram No"})
    title = f"FRACAS export {quarter} (simulated data)\r\n\r\n"
    return (title + rows.to_csv(index=False, lineterminator="\r\n")).encode("utf-8-sig")


def _actions(retrofit: pd.DataFrame) -> pd.DataFrame:
    columns = ["action_id", "code", "lru", "owner", "due_on", "implemented_on", "effectiveness"]
    retrofit = retrofit.assign(
        owner="HVAC supplier",
        due_on="2024-12-31",
        implemented_on=retrofit["implemented_on"].dt.strftime("%Y-%m-%d"),
        effectiveness=0.7,
    )
    actions = pd.concat([pd.DataFrame(list(_ACTIONS), columns=columns), retrofit])
    actions[["title", "root_cause"]] = [_ACTION_TEXTS[name] for name in actions["action_id"]]
    return actions.sort_values("action_id", kind="stable")


def _leave_open(jobs: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """Leave the latest repairs unfinished, and two old ones, on trains that stayed in service."""
    running = failures.loc[~failures["withdrawn"] & (failures["decision"] == "chargeable")]
    forgotten = running.loc[running["lru"] == MESSY_LRU].head(_FORGOTTEN_JOBS)
    done = ~jobs["failure_id"].isin(pd.concat([forgotten, running.tail(_OPEN_JOBS)])["failure_id"])
    return jobs.assign(**{name: jobs[name].where(done) for name in ("finished_at", *STEPS)})


def _workbook(year: str, jobs: pd.DataFrame) -> bytes:
    types = jobs["work_type"].map({"corrective": "CM", "preventive": "PM"})
    rows = _with_headings(jobs.assign(work_type=types), _JOB_HEADINGS)
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        # The time of writing would make each copy of the file a new delivery.
        book.set_properties({"created": datetime(2026, 1, 5)})
        sheet, bold = book.add_worksheet("Jobs"), book.add_format({"bold": True})
        sheet.write_string(0, 0, f"Depot work orders {year} (simulated data)", bold)
        sheet.write_row(2, 0, list(rows.columns), bold)
        sheet.set_column(0, len(rows.columns) - 1, 17)
        sheet.freeze_panes(3, 0)
        for number, heading in enumerate(rows.columns):
            cells = rows[heading]
            sheet.write_column(3, number, np.where(cells.isna(), None, cells.astype(object)))  # type: ignore[call-overload]
    return content.getvalue()
