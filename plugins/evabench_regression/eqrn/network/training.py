"""Train many networks as one stack. Each has its own rows, batches, learning rate and time to stop."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray

import evabench
from evabench_regression.eqrn.network.adam import StackedAdam
from evabench_regression.eqrn.network.jobs import Job, Rows, Settings, Trained
from evabench_regression.eqrn.network.layers import Stackable
from evabench_regression.eqrn.network.runtime import one_thread

#: An excess past the end point has a huge gradient, which would stall Adam for hundreds of steps.
LONGEST_GRADIENT = 5.0
#: The running average of the weights moves this share of the way at each step.
AVERAGING = 0.05
RATE_DECAY = 0.5
#: A smaller gain in the mean validation loss does not renew a network's patience.
SMALLEST_GAIN = 1e-4
#: Validation takes this many rows of each network at a time, which keeps the layers' outputs small.
VALIDATION_ROWS = 512


def train(
    architecture: Stackable, settings: Settings, table: NDArray[np.float32], jobs: Sequence[Job]
) -> list[Trained]:
    """Train a network for each job. A row of the table holds the inputs and then the response."""
    best = [Trained(job.weights, np.inf, 0) for job in jobs]
    waited = np.zeros(len(jobs), dtype=int)
    with one_thread(), torch.inference_mode(False), torch.enable_grad():
        stack = _Stack(architecture, settings, table, jobs)
        for epoch in evabench.track(range(1, settings.max_epochs + 1), "Training networks"):
            stack.run_epoch()
            if epoch < min(settings.min_epochs, settings.max_epochs):
                continue
            weights = stack.average.cpu().numpy()
            for place, (job, loss) in enumerate(zip(stack.running, stack.validation_losses(), strict=True)):
                waited[job] = 0 if loss < best[job].loss - SMALLEST_GAIN else waited[job] + 1
                if loss < best[job].loss:
                    best[job] = Trained(weights[place].copy(), loss, epoch)
            waits = waited[stack.running]
            stack.decay(waits == (settings.patience + 1) // 2)
            if (waits >= settings.patience).all():
                break
            stack.keep(waits < settings.patience)
    return best


class _Stack:
    """The networks that are still in training."""

    def __init__(
        self, architecture: Stackable, settings: Settings, table: NDArray[np.float32], jobs: Sequence[Job]
    ) -> None:
        self.architecture, self.settings, self.jobs = architecture, settings, jobs
        self.running = np.arange(len(jobs))
        self.table = self._tensor(table)
        self.weights = self._tensor(np.stack([job.weights for job in jobs]))
        self.average, self.adam = self.weights.clone(), StackedAdam(self.weights)
        self.rate = torch.full_like(self.weights[:, :1], settings.learning_rate)
        self.sizes = self._tensor(np.array([[len(job.training)] for job in jobs], dtype=np.float32))
        self.validation = self._batches([job.validation for job in jobs], VALIDATION_ROWS)

    def run_epoch(self) -> None:
        jobs = [self.jobs[job] for job in self.running.tolist()]
        batches = self._batches([job.rng.permutation(job.training) for job in jobs], self.settings.batch_size)
        for rows in batches:
            counts = (rows >= 0).sum(1, keepdim=True).to(self.weights.dtype)
            weights = self.weights.detach().requires_grad_()
            (gradient,) = torch.autograd.grad(self._summed_losses(weights, rows).sum(), weights)
            gradient = gradient.div_(counts.clamp(min=1)).nan_to_num_(0, 0, 0)
            gradient *= (LONGEST_GRADIENT / gradient.norm(dim=1, keepdim=True)).clamp_(max=1)
            penalty = self.architecture.penalty_gradient(
                self.weights, self.settings.l2, self.settings.sparsity
            )
            gradient.addcdiv_(penalty, self.sizes)
            # A network with fewer rows than the others sits out the last batches.
            moving = counts.clamp(max=1)
            self.adam.step(self.weights, gradient, self.rate, moving)
            self.average.lerp_(self.weights, AVERAGING * moving)

    def validation_losses(self) -> list[float]:
        total = torch.stack([self._summed_losses(self.average, rows) for rows in self.validation]).sum(0)
        return (total / (self.validation >= 0).sum((0, 2))).tolist()

    def decay(self, networks: NDArray[np.bool_]) -> None:
        self.rate[self._tensor(networks)] *= RATE_DECAY

    def keep(self, networks: NDArray[np.bool_]) -> None:
        if networks.all():
            return
        self.running, kept = self.running[networks], self._tensor(networks)
        self.weights, self.average, self.rate = self.weights[kept], self.average[kept], self.rate[kept]
        self.sizes, self.validation = self.sizes[kept], self.validation[:, kept]
        self.adam.keep(kept)

    def _summed_losses(self, weights: torch.Tensor, rows: torch.Tensor) -> torch.Tensor:
        batch = self.table.index_select(0, rows.clamp(min=0).flatten()).unflatten(0, rows.shape)
        outputs = self.architecture.outputs(weights, batch[..., :-1])
        return (self.architecture.losses(batch[..., -1].contiguous(), *outputs) * (rows >= 0)).sum(1)

    def _batches(self, row_lists: list[Rows], size: int) -> torch.Tensor:
        """Each list dealt in turn into the fewest batches of this size: (batch, network, row), padded with −1."""
        counts = [-(-len(rows) // size) for rows in row_lists]
        width = max(-(-len(rows) // count) for rows, count in zip(row_lists, counts, strict=True))
        batches = np.full((max(counts), len(row_lists), width), -1, dtype=np.int32)
        for network, (rows, count) in enumerate(zip(row_lists, counts, strict=True)):
            dealt = np.full(count * width, -1, dtype=np.int32)
            dealt[: len(rows)] = rows
            batches[:count, network] = dealt.reshape(width, count).T
        return self._tensor(batches)

    def _tensor(self, values: NDArray[np.generic]) -> torch.Tensor:
        return torch.as_tensor(values, device=self.settings.device)
