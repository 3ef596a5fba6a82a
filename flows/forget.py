"""Takes back a delivery that was made in error."""

from pathlib import Path

from railram.core.folder import Folder
from railram.core.settings import parse_settings, read_settings
from railram.ingest.sources.globs import name_of
from railram.storage.ledger import Delivery, Ledger
from railram.storage.lock import locked


def forget(root: Path, file: str, reason: str | None, undo: bool) -> list[Delivery]:
    """Forget or restore the last delivery of a file, and return it. The archive keeps it."""
    folder = Folder(root.absolute())
    Ledger.read(folder)  # A newer version's project is refused as such, not for its settings.
    now = parse_settings(read_settings(folder.settings)).project.now()
    with locked(folder):
        ledger = Ledger.read(folder)
        # The tables' spelling of the path, or the one that a shell completes from here.
        spellings = (
            name_of(folder, folder.root / file.replace("\\", "/")),
            name_of(folder, Path(file)),
        )
        delivered = {delivery.file for delivery in ledger.deliveries}
        name = next((name for name in spellings if name in delivered), spellings[0])
        marked = ledger.restore(name) if undo else ledger.forget(name, now, reason)
        ledger.write(folder)
    return marked
