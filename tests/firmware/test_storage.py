import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.stations import station
from wellpoint import schema
from wellpoint.storage import journal
from wellpoint.storage.files import Files
from wellpoint.storage.record import Record, seal, unseal
from wellpoint.storage.settings import Settings

TARGET = "wellpoint.target_depth_m"
FLASHED = station("both").settings
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=12),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=6,
)


@pytest.fixture
def files(tmp_path):
    return Files(str(tmp_path))


def opened(files, flashed=FLASHED):
    return Settings(flashed, files)


@given(st.binary(max_size=60))
def test_no_bytes_pass_for_a_record(data):
    assert unseal(data) is None


@given(st.data())
def test_any_damage_to_a_record_is_seen(data):
    sealed = seal({"changes": {TARGET: 3.7}})
    at, flip = data.draw(st.integers(0, len(sealed) - 1)), data.draw(st.integers(1, 255))
    assert unseal(sealed[:at] + bytes([sealed[at] ^ flip]) + sealed[at + 1 :]) is None
    assert unseal(sealed[:at]) is None


@given(st.sampled_from([row[0] for row in schema.rows()]), JSON)
def test_any_value_is_taken_or_refused_in_words(key, value):
    settings = Settings(FLASHED, Files("nowhere"))
    try:
        settings.start_trial(key, value)
    except ValueError:
        assert settings.live == FLASHED
    else:
        assert json.loads(json.dumps(settings.get(key), allow_nan=False)) == value


@pytest.mark.parametrize("damage", [b"", b"WP1 00000000\n{}", b"\xff" * 99])
def test_a_damaged_file_falls_back_to_the_last_good_one(files, damage):
    settings = opened(files)
    settings.set({TARGET: 3.7})
    settings.set({TARGET: 3.9})
    assert (opened(files).get(TARGET), opened(files).recovered) == (3.9, False)
    files.write("settings", damage)
    assert (opened(files).get(TARGET), opened(files).recovered) == (3.7, True)
    opened(files).set({"drive.min_hz": 20})
    files.write("settings", damage)
    assert opened(files).get(TARGET) == 3.7  # the damaged copy did not replace the good one
    files.write("settings.old", damage)
    assert (opened(files).get(TARGET), opened(files).recovered) == (3.5, True)


def test_flash_that_does_not_keep_a_write_changes_nothing(files):
    settings, write = opened(files), files.write
    settings.set({TARGET: 3.7})
    files.write = lambda name, data: write(name, data[:-1])
    with pytest.raises(OSError, match="did not keep"):
        settings.set({TARGET: 3.9})
    assert settings.get(TARGET) == opened(files).get(TARGET) == 3.7


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"wellpoint.target_depth": 3}, "did you mean " + TARGET),
        ({TARGET: 6}, "less than wellpoint.filter_depth_m"),
        ({"drive.min_hz": 20, TARGET: "4"}, "0.1 to 9.5 m"),
        ({TARGET: True}, "0.1 to 9.5 m"),
        ({"sensors.vacuum_kpa.input": "ai8"}, "is wiring"),
        ({"sensors.sump_kw.range": [0, 1]}, "not fitted"),
        ({"drive": 1}, "unknown setting"),
    ],
)
def test_a_refused_change_changes_nothing(files, values, words):
    settings = opened(files)
    with pytest.raises(ValueError, match=words):
        settings.set(values)
    assert settings.live == opened(files).live == station("both").settings


def test_undo_survives_a_reset(files):
    opened(files).set({TARGET: 3.7})
    opened(files).set({TARGET: 3.9})
    assert [opened(files).undo() for _ in range(2)] == [{TARGET: 3.7}, {TARGET: 3.5}]
    with pytest.raises(ValueError, match="nothing to undo"):
        opened(files).undo()


def test_a_trial_is_stored_only_if_it_is_set(files):
    settings = opened(files)
    settings.start_trial(TARGET, 4.0)
    settings.set({"drive.min_hz": 20})
    assert (settings.get(TARGET), opened(files).get(TARGET)) == (4.0, 3.5)
    settings.set({TARGET: 4.0})
    settings.end_trial()
    assert settings.get(TARGET) == opened(files).get(TARGET) == 4.0
    assert settings.undo() == {TARGET: 3.5}


def test_a_change_may_not_lean_on_a_trial(files):
    settings = opened(files)
    settings.start_trial("wellpoint.filter_depth_m", 7)
    with pytest.raises(ValueError, match="must be less"):
        settings.set({TARGET: 6})


def test_changes_that_no_longer_fit_are_dropped_alone_and_kept_on_file(files):
    Record(files, "settings").save({"changes": {TARGET: 5, "drive.min_hz": 20, "later.key": 1}})
    settings = opened(files, station(wellpoint={"filter_depth_m": 4.5}).settings)
    assert (settings.get(TARGET), settings.get("drive.min_hz"), settings.recovered) == (
        3.5,
        20,
        True,
    )
    settings.set({"drive.max_hz": 45})
    assert opened(files).changes["later.key"] == 1


def test_the_journal_is_bounded_and_keeps_the_newest(files):
    ring = journal.Ring(files, "event-", 3)
    for number in range(200):
        ring.add(b"%1000d" % number)
        ring.flush()
    assert files.names() == ["event-000004", "event-000005", "event-000006"]
    assert all(files.size(name) <= journal.FILE_BYTES for name in files.names())
    assert files.read("event-000006").endswith(b"199")
    ring.make_room(OSError(5))
    assert len(files.names()) == 3
    ring.make_room(OSError(28))
    assert files.names() == ["event-000005", "event-000006"]


def test_a_second_power_cut_does_not_undo_the_save_that_the_first_cut_short(files):
    record, write = Record(files, "memory"), files.write
    write("memory.old", seal({"n": 1}))
    write("memory.new", seal({"n": 2}))
    assert record.load() == {"n": 2}
    files.write = lambda name, data: write(name, b"")
    with pytest.raises(OSError):
        record.save({"n": 3})
    assert record.load() == {"n": 2}
