"""Expectation propagation for many small systems side by side, as their answers come in.

A channel has its own cells, and gets one noisy weighted sum of their counts in each round. Each
cell's prior is stood in for by a Gaussian *site*. The inverse covariance of a channel's answers
under those sites is kept up to date, so that any cell's message costs rounds² steps.
"""

import numpy as np
from numpy.typing import NDArray

from anonpsi.core.arrays import Bools, Floats, Ints
from anonpsi.core.compiled import kernel
from anonpsi.inference.designs.count_posterior import count_posterior

Weights = NDArray[np.int8]
"""For each channel, cell and round."""

_DAMPING = 0.5
"""With less damping, sharp answers make the posterior surer than its errors bear out."""
_WIDEST_SITE = 10.0
"""As a multiple of the posterior's variance. A cell torn between two counts would have no end."""


class Channels:
    """Arrays have a row for each channel, and a column for each cell. A width of 0 is no cell."""

    def __init__(self, widths: Ints, rates: Floats, rounds: int) -> None:
        self.widths, self.rates, self.answered = widths, rates, 0
        self.means: Floats = widths * rates
        self.variances: Floats = self.means * (1 - rates)
        self.pure: Floats = np.stack([(1 - rates) ** widths, rates**widths])
        """The chance that a cell holds no member, and that it holds nothing else."""
        self._site_means, self._site_variances = self.means.copy(), self.variances.copy()
        self._weights = np.zeros((*widths.shape, rounds), np.int8)
        self._inverse = np.zeros((len(widths), rounds, rounds))
        self._residuals = np.zeros((len(widths), rounds))

    def hardest_question(self, asked: Bools, start: Ints, lowest: int) -> Ints:
        """Weights of `lowest` or 1 for the `asked` cells, whose sum is hardest to predict."""
        question = np.where(asked, start, 0)
        past = self._weights, self._inverse, self._site_variances
        _maximise_variance(question, asked, lowest, self.answered, *past)
        return question

    def predict(self, question: Ints) -> tuple[Floats, Floats]:
        """The mean and the variance of each channel's true sum."""
        gains, variances = _gains(
            question, self.answered, self._weights, self._inverse, self._site_variances
        )
        from_sites = (question * self._site_means).sum(axis=1)
        return from_sites + (gains * self._residuals).sum(axis=1), variances

    def observe(self, question: Ints, sums: Floats, noise: float) -> None:
        """Take in a round's sums, each with Gaussian noise of this variance."""
        now = self.answered
        gains, variances = _gains(question, now, self._weights, self._inverse, self._site_variances)
        gains[:, now] = -1
        gains = gains[:, : now + 1] / np.sqrt(variances + noise)[:, None]
        self._inverse[:, : now + 1, : now + 1] += gains[:, :, None] * gains[:, None, :]
        self._residuals[:, now] = sums - (question * self._site_means).sum(axis=1)
        self._weights[:, :, now] = question
        self.answered += 1

    def halve(self, channels: Ints, cells: Ints, into: Ints) -> None:
        """Move half of each of these cells to a free place `into`. The answers hold for both."""
        moved = self.widths[channels, cells] // 2
        share = moved / self.widths[channels, cells]
        self.widths[channels, into] = moved
        self.widths[channels, cells] -= moved
        for inherited in self.rates, self._weights:
            inherited[channels, into] = inherited[channels, cells]
        for site in self._site_means, self._site_variances:
            site[channels, into] = site[channels, cells] * share
            site[channels, cells] *= 1 - share

    def propagate(self) -> None:
        """Update every site once, and with it the posterior."""
        _sweep(
            self.answered,
            (self.widths, self.rates),
            (self._weights, self._inverse, self._residuals),
            (self._site_means, self._site_variances),
            (self.means, self.variances, self.pure),
        )


@kernel
def _times(inverse: Floats, vector: Floats, rounds: int, product: Floats) -> None:
    """`product` becomes a symmetric matrix times `vector`, over the first `rounds` entries."""
    product[:rounds] = 0.0
    for row in range(rounds):
        factor = vector[row]
        if factor:
            for column in range(rounds):
                product[column] += inverse[row, column] * factor


@kernel
def _gains(
    question: Ints, rounds: int, weights: Weights, inverse: Floats, site_variances: Floats
) -> tuple[Floats, Floats]:
    """How a question's sum is predicted from the earlier residuals, and the variance left."""
    gains, variances = np.zeros(inverse.shape[:2]), np.zeros(len(question))
    for channel in range(len(question)):
        covariances = np.zeros(rounds)
        for cell in np.flatnonzero(question[channel]):
            weighted = question[channel, cell] * site_variances[channel, cell]
            variances[channel] += weighted * question[channel, cell]
            for past in range(rounds):
                covariances[past] += weighted * weights[channel, cell, past]
        _times(inverse[channel], covariances, rounds, gains[channel])
        for past in range(rounds):
            variances[channel] -= gains[channel, past] * covariances[past]
        variances[channel] = max(variances[channel], 0.0)
    return gains, variances


@kernel
def _maximise_variance(
    question: Ints,
    asked: Bools,
    lowest: int,
    rounds: int,
    weights: Weights,
    inverse: Floats,
    site_variances: Floats,
) -> None:
    """Change one weight at a time, for as long as that raises the posterior variance of the sum."""
    for channel in range(len(question)):
        cells = np.flatnonzero(asked[channel])
        chosen, sites = question[channel], site_variances[channel]
        past, solved = np.empty((len(cells), rounds)), np.empty((len(cells), rounds))
        together = np.zeros(rounds)
        for at, cell in enumerate(cells):
            for earlier in range(rounds):
                past[at, earlier] = weights[channel, cell, earlier] * sites[cell]
                together[earlier] += chosen[cell] * past[at, earlier]
            _times(inverse[channel], past[at], rounds, solved[at])
        for _ in range(8):
            has_changed = False
            for at, cell in enumerate(cells):
                step = 1 + lowest - 2 * chosen[cell]
                gain = sites[cell] * step * (2 * chosen[cell] + step)
                for earlier in range(rounds):
                    moved = 2 * together[earlier] + step * past[at, earlier]
                    gain -= step * solved[at, earlier] * moved
                if gain > 1e-12:
                    has_changed = True
                    chosen[cell] += step
                    for earlier in range(rounds):
                        together[earlier] += step * past[at, earlier]
            if not has_changed:
                break


@kernel
def _sweep(
    rounds: int,
    cells: tuple[Ints, Floats],
    answers: tuple[Weights, Floats, Floats],
    sites: tuple[Floats, Floats],
    posterior: tuple[Floats, Floats, Floats],
) -> None:
    (widths, rates), (site_means, site_variances), (means, variances, pure) = (
        cells,
        sites,
        posterior,
    )
    weights, solved = np.empty(rounds), np.empty(rounds)
    for channel in range(len(widths)):
        inverse, residuals = answers[1][channel], answers[2][channel]
        for cell in np.flatnonzero(widths[channel]):
            at = channel, cell
            for past in range(rounds):
                weights[past] = answers[0][channel, cell, past]
            _times(inverse, weights, rounds, solved)
            reach = pull = 0.0
            for past in range(rounds):
                reach += solved[past] * weights[past]
                pull += solved[past] * residuals[past]
            if reach <= 0:
                continue
            # The cavity: what the answers and the other cells' sites say about this cell.
            left = max(1 - site_variances[at] * reach, 1e-9)
            precision, shift = reach / left, (pull + reach * site_means[at]) / left
            mean, variance, none, every = count_posterior(widths[at], rates[at], shift, precision)
            means[at], variances[at] = mean, variance
            pure[0, channel, cell], pure[1, channel, cell] = none, every
            matching = variance / max(1 - precision * variance, 1 / _WIDEST_SITE)
            moved = _DAMPING * (mean + matching * (precision * mean - shift) - site_means[at])
            widened = _DAMPING * (matching - site_variances[at])
            site_means[at] += moved
            site_variances[at] += widened
            factor = widened / (1 + widened * reach)
            for row in range(rounds):
                residuals[row] -= weights[row] * moved
                scaled = factor * solved[row]
                for column in range(rounds):
                    inverse[row, column] -= scaled * solved[column]
