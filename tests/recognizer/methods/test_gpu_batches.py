"""`--device cuda`, with the CPU's provider standing in for the GPU's."""

from pathlib import Path

import drawing
import numpy as np
import onnx
import onnxruntime
import pytest

import mistara
from mistara.recognizer import runtime
from mistara.recognizer.line.normalise import fit_frame, ink_of, sample
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.methods.ctc import networks
from mistara.recognizer.methods.ctc.gpu_graph import for_gpu
from mistara.recognizer.model import SHIPPED

CPU, CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"
OLD_MODEL = Path(__file__).parents[2] / "data" / "format-1" / "model"


@pytest.fixture
def batches(monkeypatch):
    """The number of lines in each batch that is run."""
    sizes, outputs = [], runtime.Network.outputs

    def noted(network, **inputs):
        sizes.extend([len(inputs["frames"])] if "frames" in inputs else [])
        return outputs(network, **inputs)

    monkeypatch.setattr(runtime, "_CUDA", CPU)
    monkeypatch.setattr(runtime.Network, "outputs", noted)
    return sizes


@pytest.fixture(scope="module")
def page(recognizer):
    return recognizer.transcribe(drawing.SAMPLE)


def test_a_page_is_read_in_batches_as_on_the_cpu(page, batches):
    read = mistara.transcribe(drawing.SAMPLE, config={"line": {"device": "cuda"}})
    assert drawing.cer(page.text, read.text) < 0.5
    assert max(batches) == len(page.lines) - 1  # the middle line goes ahead


@pytest.mark.parametrize("path", [SHIPPED / "arabic/quick.onnx", SHIPPED / "hebrew/line.onnx", OLD_MODEL / "line.onnx"])
def test_each_line_of_a_batch_gets_its_own_scores(recognizer, page, batches, monkeypatch, path):
    grey = recognizer.prepare(drawing.SAMPLE).grey
    inks = [ink_of(cut_line(grey, line).grey) for line in page.lines[3:6]]
    scans = [
        sample(ink, fit_frame(ink))[:, ::-1][:, :end].copy() for ink, end in zip(inks, (120, 400, 260), strict=True)
    ]
    monkeypatch.setattr(networks, "_BATCH_COLUMNS", 1000)
    on_cpu, batched = networks.LineNetwork(path, ()), networks.BatchedLineNetwork(path, ())
    together = batched.read(scans)
    assert batches == [2, 1]
    for scan, own in zip(scans, together, strict=True):
        (alone,), (in_8_bits,) = batched.read([scan]), on_cpu.read([scan])
        assert [each.shape for each in own] == [each.shape for each in in_8_bits]
        assert np.allclose(own[0], alone[0], atol=0.01)
        assert np.abs(np.exp(own[0]) - np.exp(in_8_bits[0])).sum(axis=1).mean() < 0.1
    kinds = {node.op_type for node in onnx.load_from_string(for_gpu(path.read_bytes())).graph.node}
    assert not [kind for kind in kinds if "Linear" in kind or "Quantize" in kind or "Integer" in kind]


def test_a_damaged_network_is_named(batches, tmp_path):
    (path := tmp_path / "line.onnx").write_bytes((SHIPPED / "arabic/quick.onnx").read_bytes()[:5000])
    with pytest.raises(mistara.InputError, match=r"line\.onnx.*damaged"):
        networks.BatchedLineNetwork(path, ())


@pytest.mark.parametrize("offered", [[], [CUDA]])
def test_cuda_is_refused_where_it_is_missing_or_does_not_load(cli, monkeypatch, offered):
    session, asked = onnxruntime.InferenceSession, []

    def on_the_cpu(content, options, providers, **more):
        asked.append(providers[0][0])
        return session(content, options, [CPU], **more)

    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: [*offered, CPU])
    monkeypatch.setattr(onnxruntime, "InferenceSession", on_the_cpu)
    status, text, message = cli("transcribe", drawing.SAMPLE, "--device", "cuda")
    assert (status, text, "onnxruntime-gpu" in message, asked) == (2, "", True, offered)


def test_without_onnx_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr(networks, "find_spec", lambda _: None)
    status, _, message = cli("transcribe", drawing.SAMPLE, "--device", "cuda")
    assert (status, '".[cuda]"' in message) == (2, True)
