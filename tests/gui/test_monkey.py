from monkey import Monkey


def test_random_input_raises_nothing_loses_nothing_and_all_work_stops(window, tmp_path):
    monkey = Monkey(window, seed=1, folder=tmp_path, filing=0.3)
    monkey.act(150)
    assert monkey.calm_down(), list(monkey.recent)
    assert len(monkey.tabs) > 1 and window.verdict.sentence.text()
    assert monkey.questions and not monkey.losses
