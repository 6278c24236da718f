import math

import pytest

from manifit_gui.wording import length


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ((0.0011, "m"), "1.1 mm"),
        ((0.08002, "m", 0.00003), "80.02 ± 0.03 mm"),
        ((80.0234, "mm", 0.012), "80.023 ± 0.012 mm"),
        ((1234.4, "m", 40), "1,230 ± 40 m"),
        ((-1e-6, "m", 1e-3), "0.0 ± 1.0 mm"),
        ((0.42, "m", None, 2), "0.42 m²"),
        ((420, "mm", None, 2), "4.2 cm²"),
        ((0.025, "mm", None, -1), "25 m⁻¹"),
        ((0.3, "ft"), "0.3 ft"),
        ((0, "m"), "0 m"),
        ((0.0123, ""), "0.0123"),
        ((3e-9, "", 4e-11), "(3.00 ± 0.04)×10⁻⁹"),
        ((40, "mm", 1e-14), "40 ± 1×10⁻¹⁴ mm"),
        ((2, "m", math.nan), "2 m"),
        ((math.inf, "m", 1), "∞ m"),
    ],
)
def test_a_length_gets_a_readable_unit_and_the_digits_that_its_error_allows(given, text):
    assert length(*given) == text
