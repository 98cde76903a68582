import anonpsi

RARE = {"size": 5000, "members": 200, "budget": 10, "trials": 4, "jobs": 1, "attack": "joint"}


def test_it_is_what_an_audit_for_members_measures():
    both, members = anonpsi.audit(**RARE), anonpsi.audit(**RARE, goal="members")
    assert both.members_found == members.members_found == members.attacks[0].exposed
    assert both.members_found.mean > both.attacks[0].members


def test_it_is_unknown_where_no_attack_fits():
    assert anonpsi.audit(**RARE | {"attack": "toy"}, epsilon=1).members_found is None
