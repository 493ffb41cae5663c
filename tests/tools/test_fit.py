import numpy as np
import pytest

from mbstats.detect.network import CONTEXT, WEIGHTS, Network


def test_the_shipped_models_are_small_and_hold_only_numbers():
    paths = sorted(WEIGHTS.iterdir())
    assert [path.name for path in paths] == ["bitstream.npz", "pixels.npz"]
    assert sum(path.stat().st_size for path in paths) < 1_000_000
    for path in paths:
        with np.load(path, allow_pickle=False) as file:
            assert all(np.isfinite(file[name]).all() for name in file.files)


@pytest.mark.slow
def test_numpy_runs_the_model_that_pytorch_trains():
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from tools.training.fit import Model

    torch.manual_seed(0)
    model = Model(20).eval()
    features = np.random.default_rng(0).normal(0, 3, (200, 20)).astype(np.float32)
    padded = torch.from_numpy(np.pad(features, (CONTEXT, (0, 0))))
    logits = model(padded[None])[0].detach()
    expected = torch.cat([logits[:, :2].sigmoid(), logits[:, 2:].softmax(1)], 1).numpy()
    network = Network({name: array.astype(np.float32) for name, array in model.arrays().items()})
    assert network(features, slice(0, 200)) == pytest.approx(expected, rel=0.01)
    assert network(features, slice(90, 120)) == pytest.approx(expected[90:120], rel=0.01)
