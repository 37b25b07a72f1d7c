import random

from topofilter.datastore import table
from topofilter.datastore.table import EMPTY, Entry
from topofilter.model.schema import find

AFFINITY = find("/topofilter:bridge/names/affinity")


def test_a_table_behaves_as_a_sorted_dict_and_never_changes(monkeypatch):
    monkeypatch.setattr(table, "PAGE_SIZE", 2)
    rng = random.Random(7)
    history = [(EMPTY, {})]
    for _ in range(400):
        old, expected = rng.choice(history[-3:])
        updates = {}
        for number in rng.sample(range(60), rng.choice([1, 2, 30])):
            row = b'{"name":"%d","bit-position":%d}' % (number, rng.randrange(9))
            updates[str(number),] = rng.choice([None, Entry(AFFINITY, (str(number),), row, 0)])
        after = {key: entry for key, entry in (expected | updates).items() if entry}
        new = old.changed(updates)
        history.append((new, after))
        assert sorted(old.differences(new), key=lambda d: d[0]) == [
            (key, expected.get(key), entry)
            for key, entry in sorted(updates.items())
            if entry is not expected.get(key)
        ]
        found = {entry.key for entry in new.having(AFFINITY.find("bit-position"), {1, 2})}
        assert found == {key for key, entry in after.items() if entry["bit-position"] in (1, 2)}
    for kept, expected in history:
        assert [entry.key for entry in kept] == sorted(expected)
        assert len(kept) == len(expected)
        assert all(kept.get((str(n),)) is expected.get((str(n),)) for n in range(60))
