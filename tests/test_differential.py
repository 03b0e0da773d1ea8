from collections import Counter

import pytest
from differential import SETUPS, faults


@pytest.mark.parametrize("setup", SETUPS)
def test_agrees_with_z3_and_each_lemma_is_valid(setup):
    tally = Counter()
    first = 100 * list(SETUPS).index(setup)
    assert [fault for seed in range(first, first + 25) for fault in faults(seed, setup, tally, most_lemmas=2)] == []
    assert tally[setup, "sat"] >= 3 and tally[setup, "unsat"] >= 3
