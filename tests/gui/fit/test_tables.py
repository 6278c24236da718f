"""A table of pixels in the window: its sentence, its local dimension, a project and the lesson."""

import numpy as np
import pytest
from sklearn.datasets import load_digits


def test_noisy_digits(launch, tmp_path):
    app, digits = launch(), load_digits().data[:600]
    np.save(tmp_path / "digits.npy", np.random.default_rng(0).normal(digits, 4))
    app.drop(tmp_path / "digits.npy")
    assert "Table: the rows lie in pieces" in app.fit.warning.label.text()
    assert app.document.outcome.fit.noise == pytest.approx(4, rel=0.1)
    app.choose(app.fit.view_panel.colouring, "Local dimension")
    assert app.view.overlay.bar.title == "Local dimension"
    app.answer(tmp_path / "work")
    app.menu("Save project")
    again = launch()
    again.drop(tmp_path / "work.manifit")
    assert again.view.overlay.bar.title == "Local dimension"
    np.testing.assert_array_equal(
        again.document.outcome.fit.points, app.document.outcome.fit.points
    )
