#!/usr/bin/python3
"""Records the iterates of PyTorch's optimisers, which package optim's tests must match.

    torch_trajectories.py > optim/testdata/torch.json

The loss is the sum of log cosh(c (x - t)), times a factor that changes with each step. That makes
the mean squared gradient rise and fall, so that AMSGrad parts from Adam. Needs Debian's python3-torch.
"""

import json
from typing import Any, Callable

import torch

START, TARGET, CURVATURE = [1.5, -2.0, 0.25], [0.5, 1.0, 0.0], [1.0, 0.3, 4.0]
FACTORS = [1.0, 3.0, 0.1, 0.05, 0.2] * 4
STEP, BETA1, BETA2, EPSILON = 0.1, 0.8, 0.9, 1e-3

OPTIMISERS: dict[str, Callable[[list[torch.Tensor]], Any]] = {
    "momentum": lambda x: torch.optim.SGD(x, lr=STEP, momentum=BETA1),
    "adagrad": lambda x: torch.optim.Adagrad(x, lr=STEP, eps=EPSILON),
    "rmsprop": lambda x: torch.optim.RMSprop(x, lr=STEP, alpha=BETA2, eps=EPSILON),
    "adam": lambda x: torch.optim.Adam(x, lr=STEP, betas=(BETA1, BETA2), eps=EPSILON),
    "amsgrad": lambda x: torch.optim.Adam(x, lr=STEP, betas=(BETA1, BETA2), eps=EPSILON, amsgrad=True),
}


def trajectory(name: str) -> list[list[float]]:
    x, target, curvature = (torch.tensor(v, dtype=torch.float64) for v in (START, TARGET, CURVATURE))
    optimiser = OPTIMISERS[name]([x.requires_grad_()])
    iterates = []
    for factor in FACTORS:
        optimiser.zero_grad()
        (factor * torch.log(torch.cosh(curvature * (x - target))).sum()).backward()
        optimiser.step()
        iterates.append(x.tolist())
    return iterates


def main() -> None:
    record = {
        "torch": torch.__version__, "start": START, "target": TARGET, "curvature": CURVATURE, "factors": FACTORS,
        "step": STEP, "beta1": BETA1, "beta2": BETA2, "epsilon": EPSILON,
        "iterates": {name: trajectory(name) for name in OPTIMISERS},
    }
    print(json.dumps(record))


if __name__ == "__main__":
    main()
