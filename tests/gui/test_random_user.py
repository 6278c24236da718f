from benchmarks.random_user import RandomUser

WANTED = ("open", "drag_slider", "export", "cancel", "close")


def test_a_random_user_breaks_nothing(launch, tmp_path):
    """Each action checks for faults, and every few for hangs, stale results and threads."""
    user = RandomUser(seed=1, folder=tmp_path, patience=0.3, closing=2)
    try:
        for count in range(400):
            user.act()
            if count >= 130 and all(user.done[name] for name in WANTED):
                break
        user.check()
    finally:
        user.leave()
    assert user.done["during a job"] > 10
    assert all(user.done[name] for name in WANTED)
