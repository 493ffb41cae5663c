import numpy as np
import pytest

from mbstats.detect.network import CONTEXT, WEIGHTS, Network, load_network


def test_the_shipped_models_are_small_and_hold_only_numbers():
    paths = sorted(WEIGHTS.iterdir())
    assert [path.name for path in paths] == ["bitstream.npz", "pixels.npz"]
    assert sum(path.stat().st_size for path in WEIGHTS.parents[1].rglob("*.npz")) < 2_000_000
    for path in paths:
        with np.load(path, allow_pickle=False) as file:
            assert all(np.isfinite(file[name]).all() for name in file.files)


@pytest.mark.slow
def test_numpy_runs_the_model_that_pytorch_trains():
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from tools.training.fit import Model

    torch.manual_seed(0)
    members = [Model(20).eval() for _ in range(2)]
    features = np.random.default_rng(0).normal(0, 3, (200, 20)).astype(np.float32)
    padded = torch.from_numpy(np.pad(features, (CONTEXT, (0, 0))))
    logits = torch.stack([model(padded[:, None])[:, 0].detach() for model in members])
    chances = torch.cat([logits[..., :2].sigmoid(), logits[..., 2:].softmax(2)], 2)
    expected, arrays = chances.mean(0).numpy(), [model.arrays() for model in members]
    network = Network({name: np.float32([one[name] for one in arrays]) for name in arrays[0]})
    assert network(features, slice(0, 200)) == pytest.approx(expected, rel=0.01)
    assert network(features, slice(90, 120)) == pytest.approx(expected[90:120], rel=0.01)


@pytest.mark.slow
def test_training_takes_up_the_weights_that_ship():
    pytest.importorskip("torch", reason="needs the train extra")
    from tools.training.fit import Model

    [shipped, *_] = load_network("pixels").members
    model = Model(len(shipped["input"]) + 2)
    model.take(shipped)
    taken = model.arrays()
    taken["input"], added = np.split(taken["input"], [-2])
    assert all(np.array_equal(shipped[name], taken[name]) for name in shipped)
    assert not added.any()


@pytest.mark.slow
def test_interrupted_training_ends_with_the_same_weights(tmp_path, monkeypatch):
    pytest.importorskip("torch", reason="needs the train extra")
    from tools.training import fit, trainer
    from tools.training.batches import MILD, Batches, Views
    from tools.training.examples import Example, targets_of

    monkeypatch.setattr(trainer, "STEPS_PER_CHECKPOINT", 2)
    features = np.random.default_rng(0).normal(size=(1, 50, 8)).astype(np.float16)
    truth = {"frames": 50, "transitions": [{"kind": "cut", "start": 20, "end": 20}]}
    batches = Batches([Example(features, targets_of(truth))], [1], Views((1,)), MILD, seed=1)
    whole = fit.fit(batches, 4, 1e-2, tmp_path / "whole.pt")
    draw, drawn = batches.draw, []

    def stopping(step):
        drawn.append(step)
        if drawn == [0, 1, 2, 3]:
            raise KeyboardInterrupt
        return draw(step)

    monkeypatch.setattr(batches, "draw", stopping)
    with pytest.raises(KeyboardInterrupt):
        fit.fit(batches, 4, 1e-2, tmp_path / "stopped.pt")
    resumed = fit.fit(batches, 4, 1e-2, tmp_path / "stopped.pt")
    assert drawn[4:] == [2, 3]
    assert all(np.array_equal(whole[name], resumed[name]) for name in whole)
