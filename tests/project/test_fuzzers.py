"""A short, seeded run of the fuzzers."""

import fuzz
import pytest


@pytest.mark.parametrize(
    ("target", "inputs"),
    [
        (fuzz.requests, 300),
        (fuzz.rdat, 200),
        (fuzz.sso, 100),
        (fuzz.spm, 60),
        (fuzz.deck, 40),
        (fuzz.wham, 30),
    ],
)
@pytest.mark.slow
def test_the_only_outcomes_are_a_result_or_a_diagnostic(tmp_path, target, inputs):
    sound = sum(target(seed, tmp_path) for seed in range(inputs))
    assert inputs / 20 < sound < inputs
