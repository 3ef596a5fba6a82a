"""However files are set aside and mended, deliveries end in the order in which they first came."""

import datetime as dt
import hashlib
import random

import pytest

from railram.core.folder import Folder
from railram.core.settings import parse_settings, read_settings
from railram.ingest.sources import inbox
from railram.storage.ledger import Ledger


@pytest.mark.parametrize("seed", range(40))
def test_the_order_is_that_of_first_arrival(project, seed):
    chance, sources = random.Random(seed), ("one", "other")
    for source in sources:
        project.deliver("failures", "", source=source).unlink()
    folder = Folder(project.save())
    settings, ledger = parse_settings(read_settings(folder.settings)), Ledger()
    arrived, bad, refused = [], [], {}
    for night in range(7):
        is_last = night == 6
        for file in [*bad]:
            if is_last or chance.random() < 0.3:
                (folder.root / file).write_text(f"mended {file}\n")
                bad.remove(file)
            elif chance.random() < 0.2:
                (folder.root / file).unlink(missing_ok=True)
        new = [
            f"inbox/{chance.choice(sources)}/{chance.randrange(100)}-{night}-{n}.csv"
            for n in range(chance.randrange(4))
        ]
        for file in new:
            (folder.root / file).write_bytes(file.encode())
            if not is_last and chance.random() < 0.5:
                bad.append(file)
                content = file.split("/")[1], hashlib.sha256(file.encode()).hexdigest()
                refused[content] = inbox.Refused(file, "It is bad.")
        arrived += sorted(new)

        inbox.collect(folder, settings, ledger, dt.datetime(2025, 1, 1 + night), {}, refused)

        assert [d.file for d in ledger.deliveries] == [file for file in arrived if file not in bad]
        assert [d.number for d in ledger.deliveries] == [*range(1, len(arrived) - len(bad) + 1)]
        assert {one.file for one in ledger.set_aside} == {
            f for f in bad if (folder.root / f).exists()
        }
