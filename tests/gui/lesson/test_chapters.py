"""The lesson as data: no window is needed for what it shows and says."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import manifit
from manifit.runtime.work import Work
from manifit_gui.lesson.chapter import JUST_BEFORE
from manifit_gui.lesson.lesson import BOUNDS, DURATION, build_lesson, end_of_step
from manifit_gui.lesson.scenes import SAMPLE_SCENES
from manifit_gui.lesson.sentences import against
from manifit_gui.lesson.story import paper_story
from manifit_gui.lesson.what_if import WHAT_IFS
from manifit_gui.model.document.data import data_from, draw_sample
from manifit_gui.model.document.layers import Recipe
from manifit_gui.theme import DARK, Role
from tests.support import literal_paper
from tests.support.clouds import noisy_sphere

SCENES = SAMPLE_SCENES | WHAT_IFS


@functools.cache
def data_of(name):
    sample = SCENES[name].recipe().source
    return draw_sample(sample.shape, sample.settings, Work())


def lesson_of(name, **changes):
    recipe = SCENES[name].recipe()
    return build_lesson(
        data_of(name), replace(recipe, settings={**recipe.settings, **changes}), None, Work()
    )


def ending(lesson, chapter):
    return lesson.shot(BOUNDS[chapter + 1] - JUST_BEFORE, DARK)


@pytest.mark.parametrize("name", SCENES)
def test_each_chapter_ends_on_the_engines_result(name):
    lesson, points = lesson_of(name), data_of(name).dataset.points
    place, fit = (
        lesson.lesson_data.transform.place,
        manifit.fit(points, "paper", **SCENES[name].settings),
    )

    colours = ending(lesson, 0).graphics.backdrop.colours
    anchors = np.flatnonzero(np.isclose(colours, DARK.rgb(Role.ANCHOR)).all(axis=1))
    np.testing.assert_array_equal(anchors, fit.rows)

    k, dim = lesson.settings["neighbours"], lesson.settings["dim"]
    near = points[anchors][
        np.argsort(np.linalg.norm(points[anchors] - points[lesson.followed], axis=1))[:k]
    ]
    mean, axes = literal_paper.pca(near, dim)
    dropped, drawn = (
        place(mean + (near - mean) @ axes.T @ axes),
        ending(lesson, 1).graphics.foreground,
    )
    np.testing.assert_allclose(
        np.sort(drawn.positions, axis=0), np.sort(dropped, axis=0), atol=1e-5
    )

    spots = ending(lesson, 2).graphics.backdrop
    np.testing.assert_allclose(spots.positions[spots.sizes > 0], place(fit.points), atol=1e-6)
    spots = ending(lesson, 3).graphics.backdrop
    np.testing.assert_allclose(spots.positions, place(manifit.fit(points).points), atol=1e-6)


@pytest.mark.parametrize("name", SCENES)
def test_the_point_under_discussion_is_in_the_picture_and_large(name):
    lesson = lesson_of(name)
    first = lesson.chapters[0].stops(coarse=False)
    times = [*first[1:12], *first[1:-1:97], *(end_of_step(c, b) for c in (1, 2) for b in range(3))]
    for time in [*times, end_of_step(3, 1)]:
        shot = lesson.shot(time, DARK, inspecting=True)
        (pin,), spots = shot.graphics.pins, shot.graphics.foreground
        pixel = shot.pose.on_screen(pin.position, 730, 510)[0][0]
        assert (np.abs(pixel - (365, 255)) < (340, 235)).all()
        pinned = np.linalg.norm(spots.positions - pin.position, axis=1).argmin()
        np.testing.assert_allclose(spots.positions[pinned], pin.position, atol=1e-6)
        assert spots.sizes[pinned] * spots.style.smallest >= 7


@pytest.mark.parametrize("name", SAMPLE_SCENES)
def test_the_sample_scenes_show_the_method_working(name):
    lesson = lesson_of(name)
    before, after = lesson.chapters[2].errors
    assert after < before / 2
    angle = dict(ending(lesson, 1).plots[1].rows)["Angle to the truth"]
    assert float(angle.rstrip("°")) < 20


@pytest.mark.parametrize("name", ["flat-curve", "torus-20d"])
def test_every_caption_and_map_agrees_with_the_trace(name):
    lesson = lesson_of(name)
    run, points = lesson.subsampling, lesson.lesson_data.points
    for row in run.tested[:150]:
        shot = lesson.shot(lesson.time_of_test(row), DARK, inspecting=True)
        assert ("dropped" in shot.caption) == (not run.trace.accepted[row])
        assert shot.plots[0].value == run.trace.measure[row]
        np.testing.assert_array_equal(
            shot.graphics.pins[0].position, lesson.lesson_data.positions[row]
        )
        ball = run.ball(run.trace.ball[row])
        anchors = run.anchors_before(ball, ball.candidates.tolist().index(row))
        assert run.measure(ball, anchors, points[[row]]) == pytest.approx(
            run.trace.measure[row], abs=1e-6
        )
        story = paper_story(lesson.lesson_data, run, lesson.projecting, row)
        assert ("would move" in story.paragraphs[1]) == (not run.trace.accepted[row])


def test_a_close_call_gets_enough_digits():
    assert [against(s, 0.5) for s in (0.83, 0.5004, 0.49996)] == ["0.83", "0.5004", "0.49996"]


def test_steps_visit_every_candidate_and_every_ball():
    lesson, time, pinned = lesson_of("flat-curve"), 0.0, []
    while (time := lesson.step(time, 1, coarse=False)) < BOUNDS[1]:
        pinned += [
            pin.position for pin in lesson.shot(time, DARK, True).graphics.pins if pin.label != "x"
        ]
    np.testing.assert_array_equal(pinned, lesson.lesson_data.positions[lesson.subsampling.tested])
    centres = []
    while (time := lesson.step(time, -1, coarse=True)) > 0:
        centres += [pin.position for pin in lesson.shot(time, DARK, True).graphics.pins]
    np.testing.assert_array_equal(
        centres[::-1], lesson.lesson_data.positions[lesson.subsampling.trace.centres]
    )


@pytest.mark.parametrize("name", ["flat-curve", "torus"])
def test_neither_camera_nor_points_jump(name):
    lesson = lesson_of(name)
    shots = [lesson.shot(time, DARK) for time in np.arange(0, DURATION, 1 / 30)]
    zooms = np.diff(np.log([shot.pose.reach for shot in shots]))
    slides = np.linalg.norm(np.diff([shot.pose.focus for shot in shots], axis=0), axis=1)
    assert np.abs(zooms).max() < 0.2
    assert (slides / [shot.pose.reach for shot in shots[1:]]).max() < 0.4
    assert (
        np.abs(np.diff([shot.graphics.backdrop.positions[::20] for shot in shots], axis=0)).max()
        < 0.03
    )


@pytest.mark.parametrize("name", [name for name in WHAT_IFS if name != "seed"])
def test_each_cure_cures(name):
    scene = WHAT_IFS[name]
    failing, cured = lesson_of(name), lesson_of(name, **{scene.parameter: scene.cure})
    assert cured.finding.harm < 0.55 * failing.finding.harm


def test_another_seed_gives_other_anchors_and_the_same_shape():
    first, second = lesson_of("seed"), lesson_of("seed", seed=WHAT_IFS["seed"].cure)
    assert second.finding.harm < 0.3
    assert second.chapters[2].errors[1] == pytest.approx(first.chapters[2].errors[1], rel=0.6)


@pytest.mark.parametrize(
    ("changes", "time", "words"),
    [
        ({"radius": 9, "threshold": 1}, BOUNDS[1], "left 1 anchor"),
        ({"radius": 1e-6}, 4, "nothing but its centre"),
        ({"neighbours": 2}, BOUNDS[2], "2 neighbours are too few"),
        ({"neighbours": 5000}, BOUNDS[1], "Lower k"),
        ({"dim": 2}, 0, "does not fit in 2 coordinates"),
        ({"degree": 0}, end_of_step(2, 1), "weighted mean"),
    ],
)
def test_extreme_settings_are_explained_over_a_picture(changes, time, words):
    lesson = lesson_of("flat-curve", **changes)
    assert words in lesson.shot(time, DARK).caption
    assert_plays(lesson)


@pytest.mark.parametrize(
    "points",
    [
        np.random.default_rng(0).normal(size=(400, 3)),
        np.outer(np.linspace(0, 1, 50), [1, 2, 3]),
        np.vstack([np.repeat(noisy_sphere(200, 1, 2, 0.02), 20, axis=0), [[np.nan, 0]]]) + 5e6,
        noisy_sphere(2000, 3, 6, 0.02),
        np.eye(4),
    ],
    ids=["blob", "line", "repeated", "three-sphere", "four"],
)
def test_any_data_plays_through(points):
    data = data_from("data", manifit.Dataset(points), Work())
    assert_plays(build_lesson(data, Recipe(data, "paper"), None, Work()))


def assert_plays(lesson):
    for time in np.linspace(0, DURATION, 120):
        for inspecting in (False, True):
            shot = lesson.shot(time, DARK, inspecting)
            assert shot.caption.endswith(".")
            assert "nan" not in shot.caption
            assert np.isfinite(shot.pose.axes).all()
            drawn = [each for each in (shot.graphics.backdrop, shot.graphics.foreground) if each]
            assert any(np.max(each.sizes) > 0 for each in drawn)
            assert all(np.isfinite(each.positions).all() for each in drawn)
