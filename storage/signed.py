"""The record of signed packs: a chain in which each record holds the seal of the one before."""

import datetime as dt
import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.words import listed
from railram.storage import archive
from railram.storage.ledger import FORMAT, Delivery

ADVICE = "Restore .railram/signed and the signed reports from a backup."
# The results that a sign-off freezes. Every other figure of a pack follows from the same records.
FROZEN_RESULTS = (
    "scorecard",
    "target_periods",
    "target_assets",
    "target_asset_periods",
    "target_reconciliation",
    "failure_rates",
    "monthly_rates",
    "growth",
    "mttr",
    "availability",
    "transitions",
    "redundancy",
    "patterns",
    "action_results",
)
_SIGNED_REPORT = re.compile(r"pack-[\d-]{10}-signed-(\d+)\.(?:html|pdf|xlsx)")
# Not the files by which an office program marks another as open.
_LOOKS_SIGNED = re.compile(r"(?![~.])(?=.*pack).*(?<!un)(?<!de)(?<!as)signed", re.IGNORECASE)


class SignedPack(BaseModel):
    """The record of a signed pack: what is needed to compute it again and check its files."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: int = FORMAT
    pack: int
    previous: str | None
    names: tuple[str, ...]
    signed_at: dt.datetime
    version: str
    until: dt.date
    window_start: dt.date
    window_end: dt.date
    settings: str
    deliveries: tuple[Delivery, ...]
    scorecard: tuple[dict[str, Any], ...]
    # Each file's SHA-256, by its path from the project folder.
    files: dict[str, str]
    # The SHA-256 of the record of each run until then, and IANA's name for the edition of the time
    # zones' rules. Format 1 has neither.
    runs: tuple[str, ...] = ()
    time_zone_rules: str | None = None
    # As in the ledger.
    misdated: tuple[dt.datetime, ...] = ()


@dataclass(frozen=True)
class SealChain:
    """The packs that can be trusted, each with its seal, and what is wrong with the rest."""

    packs: tuple[tuple[SignedPack, str], ...]
    faults: tuple[str, ...]


def store_of(folder: Folder, pack: int) -> Path:
    """Return the folder of a pack's record and frozen tables."""
    return _root(folder) / f"{pack:04}"


def report_stem(until: dt.date, pack: int) -> str:
    """Return the name of a signed pack's files under reports/, without their endings."""
    return f"pack-{until}-signed-{pack}"


def read_chain(folder: Folder) -> SealChain:
    """Return the signed packs, checking each seal from the newest back to the first."""
    faults: list[str] = []
    packs: list[tuple[SignedPack, str]] = []
    signed, expected = 0, None
    try:
        head = _stored(_head(folder).read_bytes())
        signed, expected = int(head["packs"]), str(head["seal"])
    except FileNotFoundError:
        pass
    except (OSError, ValueError, KeyError, TypeError):
        faults.append(f"{_shown(folder, _head(folder))} is damaged.")
    for pack in range(signed, 0, -1):
        path = store_of(folder, pack) / "record.json"
        try:
            content = path.read_bytes()
        except OSError:
            content = b""
        seal = hashlib.sha256(content).hexdigest()
        if seal != expected:
            # The seals of the earlier records were in this one.
            earlier = " The packs before it can't be checked without it." * (pack > 1)
            state = "has been changed" if content else "is missing"
            faults.append(f"{_shown(folder, path)}, the record of pack {pack}, {state}.{earlier}")
            break
        try:
            record = SignedPack.model_validate(_stored(content))
        except (ValueError, KeyError, TypeError):
            faults.append(f"{_shown(folder, path)}, the record of pack {pack}, is damaged.")
            break
        packs.insert(0, (record, seal))
        expected = record.previous
    if orphans := _orphan_packs(folder, signed):
        faults.append(
            f"The chain of seals does not reach {listed(orphans[:4])}: a record was removed, or a "
            "sign-off was cut short before it printed its seal. In that case move them away."
        )
    return SealChain(tuple(packs), tuple(faults))


def commit(folder: Folder, record: SignedPack) -> str:
    """Add a record to the chain, and return its seal. Replacing the head is what signs it."""
    text = record.model_dump_json(indent=1)
    seal = hashlib.sha256(text.encode()).hexdigest()
    write_whole(store_of(folder, record.pack) / "record.json", text)
    write_whole(_head(folder), json.dumps({"format": FORMAT, "packs": record.pack, "seal": seal}))
    return seal


def changed_files(folder: Folder, record: SignedPack, under: str = "") -> list[str]:
    """Return a message for each changed or missing file of a pack, whose path starts `under`."""
    faults = []
    for file, sha256 in record.files.items():
        try:
            if file.startswith(under) and archive.digest(folder.root / file) != sha256:
                faults.append(f"{file} has been changed.")
        except FileNotFoundError:
            faults.append(f"{file} is missing.")
    return faults


def unlisted_reports(folder: Folder, chain: SealChain) -> list[str]:
    """Return a message for each report that is named like a signed one, and that no pack lists.

    A true copy passes, as long as its name has the period and the number of its pack.
    """
    sealed = {file: sha256 for pack, _ in chain.packs for file, sha256 in pack.files.items()}
    stems = {sha256: Path(file).stem for file, sha256 in sealed.items()}
    faults = []
    for path in sorted(folder.reports.rglob("*")):
        file = _shown(folder, path)
        if _LOOKS_SIGNED.match(path.name) and file not in sealed and path.is_file():
            stem = stems.get(archive.digest(path))
            if not (stem and re.search(rf"{stem}(?!\d)", path.name)):
                faults.append(f"{file} looks signed, but no pack lists it. Move it away.")
    return faults


def _root(folder: Folder) -> Path:
    return folder.state / "signed"


def _head(folder: Folder) -> Path:
    return _root(folder) / "head.json"


def _shown(folder: Folder, path: Path) -> str:
    return path.relative_to(folder.root).as_posix()


def _stored(content: bytes) -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(content)
    if stored["format"] > FORMAT:
        raise RailramError(
            f"A pack here was signed by a newer railram: its record is in format "
            f"{stored['format']}, and this version reads up to {FORMAT}.\nUpgrade railram."
        )
    return stored


def _orphan_packs(folder: Folder, signed: int) -> list[str]:
    """Return the records and signed reports whose number is past the last signed pack."""
    numbered = [(path.name, path) for path in _root(folder).glob("[0-9]*")]
    for path in folder.reports.glob("pack-*"):
        if found := _SIGNED_REPORT.fullmatch(path.name):
            numbered.append((found[1], path))
    return sorted(_shown(folder, path) for n, path in numbered if n.isdecimal() and int(n) > signed)
