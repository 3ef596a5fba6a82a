"""What a run has collected, and the same without the files that can't be loaded."""

import contextlib
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from railram.core.errors import PassingFault, RailramError, Refusal, all_named
from railram.core.folder import move_into_place
from railram.core.words import listed
from railram.flows.run import Run
from railram.ingest.readers.limits import FILE_BYTES
from railram.ingest.sources import inbox
from railram.storage import ledger_check
from railram.storage.ledger import Delivery, Ledger

# By source and SHA-256.
RefusedSoFar = Mapping[tuple[str, str], inbox.Refused]


@dataclass(frozen=True)
class Collected:
    """The ledger with this run's deliveries, and every file that was found, by SHA-256."""

    ledger: Ledger
    new: list[Delivery]
    files: dict[str, inbox.InboxFile]
    refused: RefusedSoFar = field(default_factory=dict)


def from_inbox(run: Run, refused: RefusedSoFar) -> tuple[Ledger, dict[str, inbox.InboxFile]]:
    """Return the ledger with the inbox's new files but for those `refused`, and all the files."""
    ledger = run.ledger.model_copy(deep=True)
    # Later files correct earlier ones, so those that a lost ledger knew keep their order.
    order = ledger_check.former_order(run.folder, ledger)
    return ledger, inbox.collect(run.folder, run.settings, ledger, run.now, order, refused)


def without(run: Run, collected: Collected, refusals: Sequence[Refusal]) -> Collected:
    """Collect again, with more files set aside. Raise if one is a pull, or is in the archive."""
    first = collected.ledger
    found = dict(_blamed(run, collected, refusal) for refusal in refusals)
    pulls = [d for d in collected.new if run.settings.filed_under[d.source].query]
    if any(d not in collected.new or d in pulls for d in found):
        causes = [(one.file, one.cause) for one in found.values()]
        raise RailramError(all_named([*_named(first), *causes]))
    refused = {**collected.refused, **{(d.source, d.sha256): one for d, one in found.items()}}
    ledger, files = from_inbox(run, refused)
    for pull in pulls:
        ledger.add(*pull.arrival)
    marks = {d.arrival: first.marks[d.number] for d in first.deliveries if d.number in first.marks}
    ledger.marks = {d.number: marks[d.arrival] for d in ledger.deliveries if d.arrival in marks}
    return Collected(ledger, ledger.new_since(run.ledger), collected.files | files, refused)


def refusal_of(ledger: Ledger) -> RailramError:
    """Return the error for a run that may set no file aside, and has had to."""
    is_passing = not any(one.sha256 for one in ledger.set_aside)
    return (PassingFault if is_passing else RailramError)(all_named(_named(ledger)))


def keep_copies(run: Run, collected: Collected) -> None:
    """Copy each file that is set aside, since the next export may be written over it."""
    for one in collected.ledger.set_aside:
        if (found := collected.files.get(one.sha256)) and found.stamp[0] <= FILE_BYTES:
            copy = run.folder.set_aside / one.sha256[:12] / found.path.name
            if not copy.exists():
                with contextlib.suppress(OSError):  # The inbox has it, and the next run tries.
                    draft = shutil.copyfile(found.path, run.folder.scratch / one.sha256)
                    move_into_place(draft, copy)


def _named(ledger: Ledger) -> list[tuple[str, str]]:
    return [(one.file, one.cause) for one in ledger.set_aside]


def _blamed(run: Run, collected: Collected, refusal: Refusal) -> tuple[Delivery, inbox.Refused]:
    """Return the delivery that is at fault, and why. A misfit's cause says what it looks like."""
    delivery, sources = collected.ledger.deliveries[refusal.delivery - 1], run.settings.filed_under
    source, cause = sources[delivery.source], refusal.message
    if delivery not in collected.new:
        for mended in collected.new:
            if mended.number < delivery.number and mended.source == source.name:
                cause = (
                    f"{mended.file}: it does not agree with a later file. {cause.splitlines()[0]}"
                )
                return mended, inbox.Refused(mended.file, f"{cause}\nMend it, or take it out.")
    kinds: list[str] = []
    if refusal.is_misfit and (found := collected.files.get(delivery.sha256)):
        from railram.ingest.init.recognise import likely_kinds

        kinds = likely_kinds(found.path)
    if kinds and source.records not in kinds:
        cause += (
            f"\nThe file looks like {listed(kinds)}, not {source.records}. If it is, change the "
            "source's records, or take it out of this inbox and give it to railram init."
        )
    return delivery, inbox.Refused(delivery.file, cause, tuple(kinds))
