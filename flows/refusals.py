"""What a run has collected, and the same without the files that can't be loaded."""

from collections.abc import Sequence
from dataclasses import dataclass

from railram.core.errors import PassingFault, RailramError, Refusal, all_named
from railram.core.words import listed
from railram.flows.run import Run
from railram.ingest.sources import inbox
from railram.storage import ledger_check
from railram.storage.ledger import Delivery, Ledger, SetAside


@dataclass(frozen=True)
class Collected:
    """The ledger with this run's deliveries, and every file that was found, by SHA-256."""

    ledger: Ledger
    new: list[Delivery]
    files: dict[str, inbox.InboxFile]
    # Those that this run has tried, and left out of the ledger.
    refused: Sequence[SetAside] = ()


def from_inbox(
    run: Run, refused: Sequence[SetAside] = ()
) -> tuple[Ledger, dict[str, inbox.InboxFile]]:
    """Return the ledger with the inbox's new files but for those `refused`, and all the files."""
    ledger = run.ledger.model_copy(deep=True)
    # Later files correct earlier ones, so those that a lost ledger knew keep their order.
    order = ledger_check.former_order(run.folder, ledger)
    return ledger, inbox.collect(run.folder, run.settings, ledger, run.now, order, refused)


def without(run: Run, collected: Collected, refusals: Sequence[Refusal]) -> Collected:
    """Collect again, with more files set aside. Raise if one is a pull, or is in the archive."""
    first, known = collected.ledger, len(run.ledger.deliveries)
    causes = [(first.deliveries[one.delivery - 1], _cause(run, collected, one)) for one in refusals]
    pulls = [d for d in collected.new if run.settings.filed_under[d.source].query]
    # One that is refused a second time came from the archive, to apply again after another.
    tried = {(one.source, one.sha256) for one in collected.refused}
    if any(d.number <= known or d in pulls or (d.source, d.sha256) in tried for d, _ in causes):
        raise RailramError(all_named([*_named(first), *((d.file, cause) for d, cause in causes)]))
    refused = [
        *collected.refused,
        *(
            SetAside(source=d.source, file=d.file, sha256=d.sha256, cause=cause, after=d.number - 1)
            for d, cause in causes
        ),
    ]
    ledger, files = from_inbox(run, refused)
    numbers = {d.number: ledger.add(d.source, d.file, d.sha256, run.now).number for d in pulls}
    ledger.marks = {numbers.get(number, number): mark for number, mark in first.marks.items()}
    return Collected(ledger, ledger.deliveries[known:], collected.files | files, refused)


def refusal_of(ledger: Ledger) -> RailramError:
    """Return the error for a run that may set no file aside, and has had to."""
    is_passing = not any(one.sha256 for one in ledger.set_aside)
    return (PassingFault if is_passing else RailramError)(all_named(_named(ledger)))


def _named(ledger: Ledger) -> list[tuple[str, str]]:
    return [(one.file, one.cause) for one in ledger.set_aside]


def _cause(run: Run, collected: Collected, refusal: Refusal) -> str:
    """Add to the refusal of a file that does not fit its source what the file seems to hold."""
    delivery = collected.ledger.deliveries[refusal.delivery - 1]
    if not (refusal.is_misfit and (found := collected.files.get(delivery.sha256))):
        return refusal.message
    from railram.ingest.init.recognise import likely_kinds

    kinds, records = likely_kinds(found.path), run.settings.filed_under[delivery.source].records
    if not kinds or records in kinds:
        return refusal.message
    return (
        f"{refusal.message}\nThe file looks like {listed(kinds)}, not {records}. If it is, change "
        "the source's records, or take it out of this inbox and give it to railram init."
    )
