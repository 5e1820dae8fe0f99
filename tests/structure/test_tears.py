import random

from hpcnle.structure.tears import tear_variables


def test_a_chain_of_stages_is_torn_at_one_end():
    rows = [[each for each in (at - 1, at, at + 1) if 0 <= each < 50] for at in range(50)]
    assert len(tear_variables(rows)) == 1


def test_the_tears_of_any_pattern_fix_all_other_variables():
    chance = random.Random(3)
    for size in range(3, 40):
        rows = [sorted({at, (at + 1) % size, chance.randrange(size)}) for at in range(size)]
        known = set(tear_variables(rows))
        assert len(known) <= size / 2 + 1
        for row in rows * size:
            if len(set(row) - known) == 1:
                known.update(row)
        assert len(known) == size
