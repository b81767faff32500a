"""A quick slice of the fault campaign. `python -m benchmarks.faults --replay SEED` tells a seed's story."""

import pytest

from lex_collision_avoidance.simulation.campaign import Trial
from support import mutants


@pytest.mark.parametrize(("peers", "missions"), [(False, 90), (True, 30)], ids=["central", "peers"])
def test_no_fault_causes_a_contact_and_every_mission_finishes(peers, missions):
    assert [seed for seed in range(missions) if not Trial(seed, peers).run().passed] == []


def test_a_seed_replays_exactly():
    assert Trial(7).run() == Trial(7).run() != Trial(8).run()


@pytest.mark.parametrize(
    ("mutant", "likely"),
    [
        (mutants.publish_commitments_before_enforcing_them, 296),
        (mutants.resume_after_a_restart, 415),
        (mutants.free_space_on_a_timeout, 53),
    ],
)
def test_the_campaign_finds_a_contact_in_a_broken_protocol(monkeypatch, mutant, likely):
    """The search begins at a seed that is known to find one, only to save time."""
    mutant(monkeypatch)
    seed = next((seed for seed in [likely, *range(1500)] if Trial(seed).run().gap <= 0), None)
    assert seed is not None
    monkeypatch.undo()
    assert Trial(seed).run().passed
